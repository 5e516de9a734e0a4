"""Several people on one server at once."""

from playwright.sync_api import expect

from tests.browser.driver import settle
from tests.browser.steps import text_file
from tests.systems import CHAIN, shock, simulate


def test_five_visitors_with_different_data_each_get_their_own_answers(server, browser):
    visitors = []
    for number in range(5):
        frame, _ = simulate(CHAIN, rows=300, seed=number)
        day, cause = frame.index[250 + number], "ab"[number % 2]
        frame = shock(frame, CHAIN, day, **{cause: 30})
        visitors.append((browser.new_page(), frame, day, cause))

    def everyone(act):
        """Each starts before the last has finished."""
        for page, frame, *_ in visitors:
            act(page, frame)
        for page, *_ in visitors:
            settle(page)

    def send(page, name, text):
        page.get_by_test_id("stFileUploaderDropzoneInput").first.set_input_files(
            text_file(name, text)
        )

    def turn_to(title):
        everyone(
            lambda page, _: page.get_by_test_id("stSidebarNavLink").filter(has_text=title).click()
        )

    everyone(lambda page, _: page.goto(f"{server}/data"))
    everyone(lambda page, frame: send(page, "flows.csv", frame.to_csv()))
    turn_to("Graph")
    everyone(lambda page, _: send(page, "edges.csv", "source,target\na,b\nb,c\n"))
    turn_to("Root causes")
    for page, frame, day, cause in visitors:
        answer = page.locator(".st-key-answer")
        expect(answer).to_contain_text(
            f"On {day.day} {day:%B %Y}, c was extremely high ({frame.at[day, 'c']:.3g}"
        )
        expect(answer).to_contain_text(f"It began at {cause}, which")
    assert len({page.url.split("work=")[1][:32] for page, *_ in visitors}) == 5
    for page, *_ in visitors:
        page.close()
