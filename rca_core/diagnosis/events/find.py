COLUMNS=KINDS=find_events=0
