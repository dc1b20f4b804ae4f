"""The figures that move, against dtcode on the same data."""

import re

import numpy as np
import pytest
from browser import visit
from oracles import ROOT

import dtcode

pytestmark = pytest.mark.site


def test_explorer(page):
    visit(page, "book/double_truncation.html")

    def drawn():
        curves = page.locator("[data-curve=G], [data-curve=observed]")
        return tuple(curves.evaluate_all("all => all.map(c => c.getAttribute('points'))"))

    seen = [drawn()]
    for control in "rho", "width":
        page.locator(f"#explorer [name={control}]").press("ArrowRight")
        seen.append(drawn())
    page.select_option("#explorer select", "2")
    assert [len(set(curve)) for curve in zip(*seen, drawn(), strict=True)] == [4, 4]

    page.locator("#explorer [name=rho]").fill("3")  # rho = 1, at width 2
    assert re.match(r"33 % .* is 0\.00", page.locator("#explorer output").inner_text())


def handle(page, row, end):
    return page.locator(f"#windows [data-row='{row}'][data-end={end}]")


def check_windows(page):
    """Compare the arrows and the verdict with dtcode's, and return that."""
    ends = "all => all.map(handle => +handle.getAttribute('aria-valuenow'))"
    u, v = (page.locator(f"#windows [data-end={end}]").evaluate_all(ends) for end in "uv")
    x = range(1, 6)
    try:
        dtcode.npmle(dtcode.Sample(list(x), u, v))
        verdict = "One maximum."
    except dtcode.NoUniqueNPMLEError as error:
        verdict = "No maximum." if error.case == "nonexistent" else "Many maxima."
    assert page.locator("#windows output").inner_text().startswith(verdict)
    arrows = page.locator("[data-arrow]").evaluate_all(
        "all => all.map(a => a.dataset.arrow)"
    )
    assert arrows == [
        f"{i} {j}" for i in x for j in x if i != j and u[i - 1] <= j <= v[i - 1]
    ]
    return verdict


def test_windows_by_keyboard(page):
    visit(page, "book/existence.html")
    rng, seen = np.random.default_rng(0), {check_windows(page)}
    for _ in range(60):
        end = rng.choice(["u", "v"])
        shrinks = rng.random() < 0.7
        key = "ArrowRight" if shrinks == (end == "u") else "ArrowLeft"
        handle(page, rng.integers(5), end).press(key)
        seen.add(check_windows(page))
    assert len(seen) == 3
    assert page.url.endswith("existence.html")  # the keys did not turn the page


@pytest.mark.parametrize("by_touch", [False, True])
def test_windows_by_dragging(page, by_touch):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, "book/existence.html")
    upper = handle(page, 0, "v")
    upper.hover()
    box = upper.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    if by_touch:
        device = page.context.new_cdp_session(page)
        moves = [("touchMove", [{"x": x - k, "y": y}]) for k in (20, 40, 60)]
        for kind, points in [("touchStart", [{"x": x, "y": y}]), *moves, ("touchEnd", [])]:
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    else:
        page.mouse.down()
        page.mouse.move(x - 60, y, steps=3)
        page.mouse.up()
    assert check_windows(page) == "No maximum."


def test_resamples_build_the_p_value(page):
    visit(page, "book/the_test.html")
    output, seen = page.locator("#bootstrap output"), set()
    for move in (
        lambda: None,
        lambda: page.locator("#bootstrap [name=rho]").press("ArrowLeft"),
        lambda: page.locator("#bootstrap [name=n]").press("ArrowRight"),
        lambda: page.locator("#bootstrap button").tap(),
    ):
        move()
        page.locator("#bootstrap output[aria-busy=false]").wait_for()
        rows = page.locator("#bootstrap").evaluate("root => root.sample")
        sample = dtcode.Sample(*([row[name] for row in rows] for name in "xuv"))
        try:
            result = dtcode.ignorability_test(sample, rng=0)
        except dtcode.NoUniqueNPMLEError:
            assert "no unique NPMLE" in output.inner_text()
            continue
        statistic, pvalue = map(float, re.findall(r"= (\d\.\d+)", output.inner_text()))
        assert statistic == pytest.approx(result.statistic, abs=5.1e-5)
        error = np.sqrt(result.pvalue * (1 - result.pvalue) / 450)
        assert pvalue == pytest.approx(result.pvalue, abs=4 * error + 0.005)
        seen.add((len(sample), statistic))
    assert len(seen) >= 3
    assert {n for n, _ in seen} == {100, 200}


@pytest.mark.parametrize("name", ["double_truncation", "the_test"])
def test_after_back_the_controls_agree_with_the_picture(page, name):
    def shown():
        page.locator(".moving output:not([aria-busy=true])").wait_for()
        values = controls.evaluate_all("all => all.map(control => control.value)")
        return values, page.locator(".moving").inner_text()

    folder = (ROOT / "_build" / "html" / "book").as_uri()
    visit(page, f"{folder}/{name}.html")
    controls = page.locator(".moving :is(input, select)")
    at_first = shown()
    for control in controls.all():
        control.press("ArrowDown")
    changed = shown()
    assert changed[0] != at_first[0]
    page.goto(f"{folder}/limits.html")
    page.go_back()
    page.evaluate("new Promise(requestAnimationFrame)")  # values are restored after `load`
    assert shown() in (at_first, changed)
