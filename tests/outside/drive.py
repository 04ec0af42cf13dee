"""Runs the program built from shop.rs against a scripted Chat Completions server, and calls both its agents."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """Looks the order up and repeats what the tool said; with no tools, greets."""
    last = request["messages"][-1]
    if not request.get("tools"):
        return {"role": "assistant", "content": "Hello!"}
    if last["role"] == "tool":
        name, arguments = "final_result", {"reply": last["content"], "risk": 1}
    else:
        name, arguments = "find_order", {"number": "A-1042"}
    function = {"name": name, "arguments": json.dumps(arguments)}
    call = {"index": 0, "id": f"call_{len(request['messages'])}", "type": "function", "function": function}
    return {"role": "assistant", "tool_calls": [call]}


class Model(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        streamed = request.get("stream", False)
        choice = {"index": 0, "delta" if streamed else "message": answer(request), "finish_reason": "stop"}
        body = json.dumps({"choices": [choice]})
        self.send_response(200)
        self.send_header("Content-Type", "text/event-stream" if streamed else "application/json")
        self.end_headers()
        self.wfile.write((f"data: {body}\n\ndata: [DONE]\n\n" if streamed else body).encode())


def free_addresses() -> tuple[str, str]:
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        return f"127.0.0.1:{one.getsockname()[1]}", f"127.0.0.1:{other.getsockname()[1]}"


def send(address: str) -> list[dict[str, Any]]:
    """The parts of the result, once the server is up."""
    message = {"messageId": "1", "role": "ROLE_USER", "parts": [{"text": "Hi"}]}
    body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "SendMessage", "params": {"message": message}})
    request = urllib.request.Request(f"http://{address}/", body.encode(), {"Content-Type": "application/json"})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(100):
        try:
            return json.load(opener.open(request, timeout=30))["result"]["task"]["artifacts"][0]["parts"]
        except urllib.error.URLError:
            time.sleep(0.1)
    raise TimeoutError(f"nothing listens on {address}")


def main() -> None:
    model = ThreadingHTTPServer(("127.0.0.1", 0), Model)
    threading.Thread(target=model.serve_forever, daemon=True).start()
    typed, plain = free_addresses()
    settings = {"OPENAI_BASE_URL": f"http://127.0.0.1:{model.server_port}/v1", "OPENAI_API_KEY": "none"}
    environment = os.environ | settings | {"TYPED_ADDRESS": typed, "PLAIN_ADDRESS": plain}
    program = subprocess.Popen([sys.argv[1]], env=environment, stdout=subprocess.PIPE, text=True)
    try:
        assert send(typed)[0]["data"] == {"reply": '{"items":5}', "risk": 1}
        assert "".join(part["text"] for part in send(plain)) == "Hello!"
    finally:
        program.kill()
    printed = program.communicate()[0]
    assert printed.startswith('{"items":5} Usage { requests: 2') and "10 messages" in printed, printed


if __name__ == "__main__":
    main()
