"""How the page's files are served."""

import re


def test_everything_comes_from_the_package(client):
    page = client.get("/")
    policy = page.headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy
    for address in re.findall(r'(?:src|href)="([^"#]+)"', page.text):
        assert client.get(f"/{address}").status_code == 200, address
    assert client.get("/page/main.js").headers["content-type"].startswith("text/javascript")


def test_an_unchanged_file_is_not_sent_again(client):
    tag = client.get("/page/main.js").headers["etag"]
    assert client.get("/page/main.js", headers={"If-None-Match": tag}).status_code == 304
    assert client.get("/page/shared/api.js", headers={"If-None-Match": tag}).status_code == 200


def test_no_other_file_is_served(client):
    for name in ("base.html", "..%2Fpages.py", "..%5Cpages.py", "%2E%2E"):
        assert client.get(f"/page/{name}").status_code == 404
