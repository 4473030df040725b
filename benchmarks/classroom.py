"""A class steps through a lesson: `python -m benchmarks.classroom [LESSON [STUDENTS]]`, on Linux.

Thirty browsers would leave the server no core, so each student is a WebSocket client that sends what the
page sends, and receives all that it would. They arrive within 15 seconds. At each step a student reads
for 2 to 5 seconds, lets go of s somewhere at random, looks for as long, and does the same with another
slider. A release is answered when the exact fit at its position has arrived.
"""

import asyncio
import json
import os
import random
import re
import sys
import time
from pathlib import Path

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from senet_explorer.app.lessons.syllabus import LESSONS
from tests.browser.driving import serving


def plain(value):
    """Bokeh's encoding of a dict, as a dict."""
    if isinstance(value, dict) and value.get("type") == "map":
        return {key: plain(item) for key, item in value.get("entries", [])}
    return [plain(item) for item in value] if isinstance(value, list) else value


def encoded(value):
    is_map = isinstance(value, dict)
    return (
        {"type": "map", "entries": [[key, encoded(item)] for key, item in value.items()]} if is_map else value
    )


class Student:
    def __init__(self, seed):
        self.random, self.ids, self.inputs, self.waits = random.Random(seed), {}, {}, []
        self.changed, self.step_waits = asyncio.Event(), []

    async def arrive(self, url):
        page = await AsyncHTTPClient().fetch(url, request_timeout=120)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = HTTPRequest(url.replace("http", "ws").split("?")[0] + "ws", request_timeout=120)
        self.socket = await websocket_connect(address, subprotocols=["bokeh", token], max_message_size=2**28)
        self.listener = asyncio.create_task(self.listen())
        # The server hears nothing until it has sent its greeting.
        await asyncio.wait_for(self.changed.wait(), 120)
        self.send("PULL-DOC-REQ", {})
        await self.until(lambda: "ScrubberOutputs" in self.ids)
        self.signal("document_ready", {})

    def send(self, kind, content):
        for part in ({"msgid": str(self.random.random()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def signal(self, name, values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def listen(self):
        while (header := await self.socket.read_message()) is not None:
            await self.socket.read_message()
            content = json.loads(await self.socket.read_message(), object_hook=self.note_model)
            for _ in range(2 * json.loads(header).get("num_buffers", 0)):
                await self.socket.read_message()
            for event in content.get("events", []):
                if event["kind"] == "ModelChanged" and event["model"]["id"] == self.ids.get("ScrubberInputs"):
                    self.inputs[event["attr"]] = plain(event["new"])
            self.changed.set()

    def note_model(self, found):
        if found.get("type") == "object" and "id" in found:
            attributes = found.get("attributes", {})
            name = attributes.get("class_name") or found["name"].rpartition(".")[2]
            if name not in self.ids and name == "ScrubberInputs":
                self.inputs = {key: plain(value) for key, value in attributes.items()}
            self.ids.setdefault(name, found["id"])
        return found

    async def until(self, condition):
        while not condition():
            self.changed.clear()
            await asyncio.wait_for(self.changed.wait(), 120)

    def shows(self, cursor):
        return (self.inputs.get("exact") or {}).get("cursor") == cursor

    async def release(self, slider, cursor):
        share, low, high = self.random.uniform(0.1, 0.9), slider["low"], slider["high"]
        value = (
            low * (high / low) ** share if slider["log"] else low + (high - low) * share ** slider["power"]
        )
        cursor = cursor | {slider["name"]: float(f"{value:.4g}")}
        released = {"cursor": cursor, "serial": self.inputs["cursor"]["serial"], "time": time.time()}
        change = {"model": {"id": self.ids["ScrubberOutputs"]}, "attr": "released", "new": encoded(released)}
        began = time.perf_counter()
        self.send("PATCH-DOC", {"events": [{"kind": "ModelChanged", **change}]})
        await self.until(lambda: self.shows(cursor))
        self.waits.append(time.perf_counter() - began)
        return cursor

    async def attend(self, url, lesson, spread):
        await asyncio.sleep(self.random.uniform(0, spread))
        await self.arrive(f"{url}?lesson={lesson}")
        await self.until(lambda: "Guide" in self.ids)
        for number in range(len(LESSONS[lesson - 1].steps)):
            began = time.perf_counter()
            if number:
                serial = self.inputs["cursor"]["serial"]
                self.signal("data_event", {"model": {"id": self.ids["Guide"]}, "data": [lesson - 1, number]})
                await self.until(lambda serial=serial: self.inputs["cursor"]["serial"] > serial)
            await self.until(lambda: self.shows(self.inputs["cursor"]["values"]))
            self.step_waits += [time.perf_counter() - began] * bool(number)
            cursor = self.inputs["cursor"]["values"]
            for slider in (0, -1):
                await asyncio.sleep(self.random.uniform(2, 5))
                cursor = await self.release(self.inputs["sliders"][slider], cursor)


def peak_megabytes(process):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def processor_seconds(process):
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


async def teach(server, lesson, count):
    # The teacher opens the page before the class does, as the manual advises.
    teacher = Student(-1)
    await teacher.arrive(server.url)
    await teacher.until(lambda: teacher.inputs.get("exact"))
    students, began = [Student(seed) for seed in range(count)], time.perf_counter()
    spent = processor_seconds(server)
    await asyncio.gather(*(student.attend(server.url, lesson, 15) for student in students))
    waits = np.concatenate([student.waits for student in students])
    median, most, worst = np.percentile(waits, [50, 95, 100])
    print(f"Lesson {lesson}, {count} students, {len(waits)} releases in {time.perf_counter() - began:.0f} s")
    print(f"Release to the exact fit: median {median:.2f} s, 95% within {most:.2f} s, worst {worst:.2f} s")
    steps = np.concatenate([student.step_waits for student in students])
    print(
        f"Next step to its fit: median {np.median(steps):.2f} s, 95% within {np.percentile(steps, 95):.2f} s"
    )
    print(f"The server's peak memory: {peak_megabytes(server):.0f} MB")
    print(f"Its processor time: {processor_seconds(server) - spent:.0f} s; load {os.getloadavg()[0]:.1f}")


def main(lesson=3, count=30):
    with serving() as server:
        asyncio.run(teach(server, lesson, count))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
