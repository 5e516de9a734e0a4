"""One visitor: state, links and caches. It may import `report` and all that that may."""
