"""An actuary's steps in Chromium, on a laptop's screen."""

import pytest

from dagster_ui import BY_HAND, DROPPED_WHEN_STALE, posix, serving, stale_by_status, times_made
from support import CHROMIUM, QUIET, SEPTEMBER, YEAR_END, edit, succeeds

pytestmark = [
    pytest.mark.in_full,
    pytest.mark.long,
    posix,
    pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium"),
]

WIDTH, HEIGHT = 1440, 900
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


def test_an_edit_shows_and_one_asset_and_then_the_rest_are_made_again(small, watched):
    from playwright.sync_api import sync_playwright

    succeeds("close", small, "--date", SEPTEMBER)
    with serving(small, watched, BY_HAND) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, ONLY_LOOPBACK])
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, base_url=server.url)
        page.set_default_timeout(180_000)

        def shown(text):
            return page.get_by_text(text).filter(visible=True)

        def open_once_told(url):
            # A page misses an event that comes while it is loading.
            server.wait_for_a_look()
            page.goto(url)

        page.goto("/asset-groups")
        stages = ("validated_inforce", "prudent_estimates", "naer_paths", "minimum_reserves", "reporting")
        boxes = [shown(stage).nth(1).bounding_box() for stage in stages]  # each is listed, and then drawn
        assert [box["x"] for box in boxes] == sorted(box["x"] for box in boxes)
        assert all(box["x"] + box["width"] < WIDTH and 0 < box["y"] < HEIGHT for box in boxes)

        edit(small / "assumptions/lapse.toml", "0.07", "0.09")
        stale = stale_by_status(small, YEAR_END)
        open_once_told("/assets/close_status")
        shown(f"{len(stale)} assets are stale: assumptions/lapse.toml changed").wait_for()
        page.goto("/assets/prudent_lapse?view=checks&checkDetail=up_to_date")
        shown("2025-12-31: stale (assumptions/lapse.toml changed)").first.wait_for()

        page.get_by_role("button", name="Materialize").first.click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_text("Select a partition").click()
        page.get_by_role("menuitem").filter(has_text=str(YEAR_END)).last.click()
        dialog.get_by_text("Launch runs to materialize").click()  # which closes the list
        dialog.get_by_role("button", name="Launch 1 run").click()
        [run] = server.finished("dagster/from_ui")
        made = [times_made(small, name) for name in ("lapse_file", "prudent_lapse", "dynamic_behavior")]
        left = stale - {"lapse_file", "prudent_lapse"} - DROPPED_WHEN_STALE
        assert made == [2, 2, 1] and stale_by_status(small, YEAR_END) == left

        open_once_told("/assets/close_status")
        shown(f"{len(left)} assets are stale").wait_for()
        page.goto(page.get_by_role("link", name="refresh").get_attribute("href"))
        page.get_by_role("button", name="Launch Run").click()
        [run, *_] = server.until(lambda: [each for each in server.runs() if each["jobName"] == "refresh"])
        page.goto("about:blank")  # the run's page would take a core from it
        assert server.outcome(run["id"]) == "SUCCESS"
        open_once_told("/assets/close_status")
        shown("current, with a total reserve of").wait_for()
    assert [times_made(small, name) for name in ("prudent_lapse", "fixed_cash_flows")] == [2, 2]
