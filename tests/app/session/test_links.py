"""Links to a view."""

from tests.app.pages import tab, text_of


def test_a_link_opens_its_view_and_bad_parts_are_named():
    app = tab(
        "root_causes", example="catchment", target="Otter Meet", day="2024-03-02", threshold="4"
    )
    assert "On 2 March 2024, Otter Meet" in text_of(app)
    assert app.sidebar.slider[0].value == 4
    words = text_of(tab("root_causes", work="f" * 32, target="Otter", day="1066", threshold="nan"))
    for part in (
        "no saved work at this link",
        "nearest name is 'Otter Meet'",
        "no row at '1066'",
        "from 1 to 10",
    ):
        assert part in words
