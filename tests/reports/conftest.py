import pytest


@pytest.fixture
def page(browser):
    """In the end it must have run cleanly, run none of a user's text, and asked for no other file."""
    page, problems, asked = browser.new_page(offline=True), [], set()
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda request: asked.add(request.url.partition("#")[0]))
    yield page
    assert page.evaluate("new Promise((done) => setTimeout(() => done(window.ran)))") is None
    assert problems == []
    assert len(asked) == 1
    page.close()
