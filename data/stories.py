"""Each example's guided story. Its claims hold under its own method; figures are left to the page.

A step on Overview shows the event that holds its time, with the nodes that it touched coloured.
"""


def _step(
    page: str, target: str, time: str, title: str, text: str, cause: str | None = None
) -> dict[str, str | None]:
    fields = {"page": page, "target": target, "time": time, "title": title, "text": text}
    return {**fields, "cause": cause}


RELEASE, FAULT, LOCK = "2024-04-17", "2024-08-14", "2024-09-12 14:30"
DROUGHT = "2024-11-15"

STORIES = {
    "catchment": [
        _step(
            "scores", "Heronmouth", RELEASE, "High water at the outlet",
            "On 17 April the flow at Heronmouth is unusual for this gauge. Did it start here, or "
            "come from upstream?",
        ),
        _step(
            "overview", "Heronmouth", RELEASE, "One branch lights up",
            "The coloured gauges form one chain, from Stillmere Dam through Fern Mill down to "
            "Heronmouth, and the other valleys are calm. Switch on the replay to watch it pass.",
        ),
        _step(
            "scores", "Otter Meet", RELEASE, "Follow it upstream",
            "Otter Meet is far above its usual flow, yet inside the narrow grey band: what the "
            "gauges above it lead one to expect. It only passed on what came from Fern Mill.",
        ),
        _step(
            "root_causes", "Otter Meet", RELEASE, "Follow the water",
            "The layers show where Otter Meet's extra water came from, and the bars what made it "
            "rare. Both point to Stillmere Dam, two gauges further up.",
            "Stillmere Dam",
        ),
        _step(
            "scores", "Stillmere Dam", RELEASE, "Here is where it began",
            "On 16 April Stillmere Dam leaps out of its band, and no gauge lies above it. In this "
            "simulation, the reservoir was drawn down for repairs.",
            "Stillmere Dam",
        ),
    ],
    "confluence": [
        _step(
            "scores", "Hazel Beck", FAULT, "A flood in August?",
            "On 14 August Hazel Beck leaps far out of the grey "
            "band in which it was expected. Should the town at Three Waters be warned?",
        ),
        _step(
            "overview", "Hazel Beck", FAULT, "Only one gauge saw it",
            "Hazel Beck is the only coloured gauge. The other two valleys are calm, and so is "
            "Three Waters below it.",
        ),
        _step(
            "scores", "Three Waters", FAULT, "The water never arrives",
            "A real flood on Hazel Beck would have had to pass here. On 14 August the grey band "
            "rises to expect it, but the reading falls well short.",
        ),
        _step(
            "root_causes", "Hazel Beck", FAULT, "Here is where it began",
            "Hazel Beck spikes and Three Waters does not, so this looks like a faulty reading. In "
            "this simulation, its sensor reported a flood that never was.",
            "Hazel Beck",
        ),
        _step(
            "overview", "Three Waters", DROUGHT, "Low water counts too",
            "Later that year the autumn rains fail. Every gauge is far below its usual flow for "
            "the season, for months, and that counts as one event.",
        ),
        _step(
            "compare", "Three Waters", "2024-10-01", "Why was this autumn so dry?",
            "Against the same months of the training years, every valley brought less water. "
            "Larkfield, the largest, accounts for most of the fall.",
        ) | {"until": "2024-12-31"},
    ],
    "web_service": [
        _step(
            "scores", "Storefront", LOCK, "The shop slows down",
            "At 14:30 Storefront is far slower than usual. Which of eight services is to blame?",
        ),
        _step(
            "overview", "Storefront", LOCK, "Alarms nearly everywhere",
            "Every service but Cache and Payments is slow. Choose Given upstream, and Database "
            "stands out: the others are only as slow as what they wait for.",
        ),
        _step(
            "root_causes", "Storefront", LOCK, "Share out the blame",
            "Each bar is one service's share of Storefront's outlier score. The top bar is "
            "Database, although Storefront never calls it directly.",
            "Database",
        ),
        _step(
            "scores", "Database", LOCK, "Here is where it began",
            "Database is slow from 14:10, and it waits for no other service. In this simulation, "
            "a long report had locked it.",
            "Database",
        ),
    ],
}  # fmt: skip
