"""explore.html in headless Chromium."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

from cellsim.cli import app
from tests.engine.helpers import run
from tests.network.worlds import in_town, town

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
OFFLINE += ["--disable-background-networking", "--disable-component-update"]
HOSTILE = '<script>alert(1)</script><img src="x" onerror="alert(2)"><!--'
ON_SCREEN = """([name, x, y]) => {
    const view = [...Bokeh.index.all_views()].find((each) => each.model.name === name);
    const box = view.el.getBoundingClientRect();
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
}"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="It needs Chromium on the PATH.")


def test_hover_zoom_and_the_slider_work_offline_and_names_stay_text(tmp_path):
    sites = town(4).assign(site=[HOSTILE, "B", "C", "D"])
    changes = {"name": HOSTILE, "traces.positions": True, "mobiles.speed_kmh": 900}
    changes |= {"events": [{"at_s": 0.06, "label": HOSTILE, "fail_sites": ["D"]}]}
    result = run(in_town(tmp_path / "sites.csv", sites, changes), out=tmp_path / "run")
    assert CliRunner().invoke(app, ["view", str(result.folder)]).exit_code == 0
    address, faults = (result.folder / "explore.html").as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE).new_page()
        page.set_viewport_size({"width": 1400, "height": 900})
        page.on(
            "console", lambda line: line.type in ("error", "warning") and faults.append(line.text)
        )
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url != address and faults.append(asked.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")

        def on_screen(xy, plot="map"):
            return np.array(page.evaluate(ON_SCREEN, [plot, *map(float, xy)]))

        def tooltip(xy, word):
            page.mouse.move(*on_screen(xy), steps=3)
            return page.locator(".bk-tooltip-content:visible", has_text=word).first

        first, second = result.layout[["x_m", "y_m"]].to_numpy()[:2]
        expect(tooltip(first, "Antenna")).to_contain_text(HOSTILE)
        expect(tooltip((first + second) / 2, "Link")).to_contain_text(f"{HOSTILE} → B")
        expect(page.locator("h1")).to_have_text(HOSTILE)

        page.fill("#time", "4")
        expect(page.locator("#now")).to_have_text("0.04 to 0.05 s")
        row = result.mobiles.query("time_s == 0.04").nlargest(1, "delivered_bits").iloc[0]
        place = result.positions.query(f"time_s == 0.04 and mobile == {row.mobile}").iloc[0]
        shown = tooltip([place.x_m, place.y_m], "RSRP")
        expect(shown).to_contain_text(f"{row.delivered_bits / 1e4:.3g} Mb/s")
        expect(shown).to_contain_text(f"{place.sinr_db:.1f} dB")

        page.click(".event")
        expect(page.locator("#now")).to_have_text("0.06 to 0.07 s")
        expect(page.locator(".event.past")).to_contain_text(HOSTILE)
        expect(tooltip(result.layout[["x_m", "y_m"]].iloc[3], "Antenna")).to_contain_text(
            "0.00 Mb/s"
        )
        cursor = "[...Bokeh.documents[1].all_models].find((m) => m.name === 'cursor').location"
        assert page.evaluate(cursor) == pytest.approx(0.065)
        page.mouse.click(*on_screen([0.025, 0.1], "curve"))
        expect(page.locator("#now")).to_have_text("0.02 to 0.03 s")

        apart = np.linalg.norm(on_screen(first) - on_screen(second))
        page.mouse.move(*on_screen(first))
        page.mouse.wheel(0, -300)
        page.wait_for_timeout(300)
        assert np.linalg.norm(on_screen(first) - on_screen(second)) > 1.2 * apart
        start = on_screen(first)
        page.mouse.down()
        page.mouse.move(*(start + 60), steps=6)
        page.mouse.up()
        assert (on_screen(first) - start > 30).all()
        page.select_option("#colouring", "sinr_db")
        page.wait_for_timeout(100)
    assert faults == []
