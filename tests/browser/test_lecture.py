import lab
from playwright.sync_api import expect

expect.set_options(timeout=120_000)


def test_a_presented_lesson_has_no_code_and_fits_a_projector(page, tmp_path):
    with lab.server(tmp_path, "--present", "gonorrhoea") as (address, _):
        assert "Gonorrhoea" not in page.request.get(address.partition("?")[0]).text()  # no token
        page.goto(address, wait_until="commit")
        waiting = "getComputedStyle(document.querySelector('#loading') ?? document.body, ':before')"
        page.wait_for_function(f"document.body && {waiting}.backgroundImage.length > 10_000")
        explorer = page.locator(".epi-explorer").first
        expect(explorer).to_contain_text("The infection persists")
        expect(page.locator("mjx-container").first).to_be_visible()
        text = page.locator("body").inner_text()
        assert "import" not in text.split() and "Put your answer" not in text and "$" not in text
        expect(page.locator("#loading")).to_have_count(0)
        box = explorer.bounding_box()
        assert box["height"] <= 720 and box["x"] + box["width"] <= 1280

        lab.drag(page, explorer.locator(".widget-slider").first, [0.1])
        expect(explorer).to_contain_text("The infection dies out")
        page.mouse.up()
        lab.drag_until_sent_ahead(page, explorer)
