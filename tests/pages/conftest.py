from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from maintopt.pages import CONTENT_SECURITY_POLICY


class OnePage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.send_header("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        self.end_headers()
        self.wfile.write(self.server.html.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="package")
def show(browser):
    """Opens a page with the service's headers. It must ask for nothing more, and break no rule."""
    tab, heard = browser.new_page(), []
    tab.on("request", lambda request: heard.append(request.url))
    tab.on("console", lambda message: heard.append(message.text))

    def opened(html):
        site.html, address = html, f"http://127.0.0.1:{site.server_port}/"
        heard.clear()
        tab.emulate_media(media="screen")
        tab.set_viewport_size({"width": 1100, "height": 800})
        tab.goto(address)
        assert heard == [address]
        return tab

    with ThreadingHTTPServer(("127.0.0.1", 0), OnePage) as site:
        Thread(target=site.serve_forever, daemon=True).start()
        yield opened
        site.shutdown()
