"""The floor: the least that a Python server can do. It frames each packet and sends a canned reply.

Run as `floor_server.py LOGIN_ACCEPTED ACCEPTED CANCELED ... READY_FILE`, the packets in hexadecimal.
It imports nothing of venuesim, since its start is measured too.
"""

import asyncio
import json
import os
import sys
from typing import Any

import uvloop

LOGIN_ACCEPTED, ACCEPTED, CANCELED = map(bytes.fromhex, sys.argv[1:4])
UNSEQUENCED, LOGIN, LOGOUT, ENTER = b"ULOO"


class Floor(asyncio.Protocol):
    def connection_made(self, transport: Any) -> None:
        self.transport = transport
        self.unread = b""

    def data_received(self, data: bytes) -> None:
        if self.unread:
            data = self.unread + data
        replies = []
        position, size = 0, len(data)
        while position + 2 <= size:
            end = position + 2 + (data[position] << 8 | data[position + 1])
            if end > size:
                break
            packet = data[position + 2 : end]
            position = end
            if packet[0] == UNSEQUENCED:
                replies.append(ACCEPTED if packet[1] == ENTER else CANCELED)
            elif packet[0] == LOGIN:
                replies.append(LOGIN_ACCEPTED)
            elif packet[0] == LOGOUT:
                self.transport.close()
        self.unread = data[position:]
        if replies:
            self.transport.write(b"".join(replies))


async def serve(ready_file: str) -> None:
    server = await asyncio.get_running_loop().create_server(Floor, "127.0.0.1", 0)
    host, port = server.sockets[0].getsockname()
    with open(f"{ready_file}.new", "w") as file:
        json.dump({"ports": {"psx-ouch50": {"host": host, "port": port}}}, file)
    os.replace(file.name, ready_file)
    await server.serve_forever()


if __name__ == "__main__":
    uvloop.run(serve(sys.argv[-1]))
