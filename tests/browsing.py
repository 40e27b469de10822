"""The page over plain HTTP, for tests that need no browser."""

import html
import http.client
import json
import os
import re
import signal
import sys
from urllib.parse import urlencode, urlsplit

import psutil
from rig import CONTEXT, until

from lotpact.cli import main


def _serve(folder, printed):
    """As if a terminal had started it."""
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # tests that run in the background inherit "ignore"
    sys.stdout = os.fdopen(printed.fileno(), "w", buffering=1, closefd=False)
    main(["app", str(folder), "--no-browser"])


class Page:
    """``lotpact app`` on a folder, used as a browser would use it. It is forked with its imports done."""

    def __init__(self, folder, stack):
        printed, theirs = CONTEXT.Pipe(duplex=False)
        stack.enter_context(printed)
        self.process = CONTEXT.Process(target=_serve, args=(folder, theirs))
        self.process.start()
        theirs.close()
        stack.callback(self.process.join)
        stack.callback(self.process.terminate)
        with os.fdopen(printed.fileno(), closefd=False) as lines:
            address = urlsplit(lines.readline().split()[-1])
        self._host = address.netloc
        self._cookie = ""
        self._cookie = self._ask("GET", f"/?{address.query}")[0].headers["set-cookie"].split(";")[0]

    def _ask(self, method, path, fields=None, files=None):
        headers = {"Cookie": self._cookie, "Origin": f"http://{self._host}"}
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        body = None if fields is None else urlencode(fields)
        if files:
            headers["Content-Type"] = "multipart/form-data; boundary=next-part"
            body = b""
            for field, value in (fields or {}).items():
                body += f'--next-part\r\nContent-Disposition: form-data; name="{field}"\r\n\r\n{value}\r\n'.encode()
            for field, (name, content) in files.items():
                body += (
                    f'--next-part\r\nContent-Disposition: form-data; name="{field}"; filename="{name}"\r\n\r\n'.encode()
                )
                body += (content if isinstance(content, bytes) else content.encode()) + b"\r\n"
            body += b"--next-part--\r\n"
        connection = http.client.HTTPConnection(self._host)
        connection.request(method, path, body, headers)
        answer = connection.getresponse()
        self._content = answer.read()
        return answer, self._content.decode("utf-8-sig", "replace")

    def download(self, path):
        self.get(path)
        return self._content

    def asked(self, path, files):
        """The screen of a drop that raises a question."""
        answer, text = self._ask("POST", path, {}, files)
        assert answer.status == 200, text
        return text

    def get(self, path):
        answer, text = self._ask("GET", path)
        assert answer.status == 200, text
        return text

    def name_of_download(self, path):
        return self._ask("GET", path)[0].headers["content-disposition"].rpartition("'")[2]

    def refusal(self, method, path, files=None, **fields):
        answer, text = self._ask(method, path, fields, files)
        assert answer.status == 400, text
        return text

    def post(self, path, files=None, **fields):
        """Returns where it leads. ``files`` has a name and a text for each field."""
        answer, text = self._ask("POST", path, fields, files)
        assert answer.status == 303, text
        return answer.headers["location"]

    def press(self, path, button):
        """Send the form of the first button with these words."""
        forms = re.findall(r'<form[^>]* action="([^"]*)"[^>]*>(.*?)</form>', self.get(path), re.S)
        action, form = next((action, form) for action, form in forms if f">{button}</button>" in form)
        fields = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', form)
        fields += re.findall(rf'name="(\w+)" value="([^"]*)">{button}</button>', form)
        return self.post(action, **{name: html.unescape(value) for name, value in fields})

    def state(self, run):
        return json.loads(self.get(f"{run}/state"))

    def comes_to(self, run, state, words=""):
        until(lambda: (now := self.state(run))["state"] == state and words in now["text"], lambda: self.state(run))

    def worker(self):
        children = psutil.Process(self.process.pid).children()
        return next(child for child in children if child.is_running() and "lotpact.app.worker" in child.cmdline())
