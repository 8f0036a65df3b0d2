"""Modbus lines for tests. pymodbus frames, decodes and executes each request;
this file moves the bytes and injects faults. Commands are JSON lines on stdin."""
import json
import logging
import os
import socket
import sys
import threading
import time
import tty

from pymodbus.datastore import ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.factory import ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer

logging.disable(logging.CRITICAL)
STORES = {"coil": "c", "discrete": "d", "holding": "h", "input": "i"}
WRITES = (5, 6, 15, 16)


def background(task, *arguments):
    threading.Thread(target=task, args=arguments, daemon=True).start()


class Line:
    def __init__(self, scheme):
        self.framer = ModbusSocketFramer if scheme == "modbus.tcp" else ModbusRtuFramer
        self.lock = threading.Lock()
        self.units, self.faults, self.log, self.clients = {}, {}, [], []
        if scheme == "modbus.rtu":
            master, self.terminal = os.openpty()
            tty.setraw(self.terminal)
            self.endpoint = f"{scheme}://{os.ttyname(self.terminal)}"
            background(self.serve, lambda: os.read(master, 512), lambda data: os.write(master, data))
        else:
            listener = socket.create_server(("127.0.0.1", 0))
            self.endpoint = f"{scheme}://127.0.0.1:{listener.getsockname()[1]}"
            background(self.accept, listener)

    def accept(self, listener):
        while True:
            client, _ = listener.accept()
            with self.lock:
                if self.faults.get("Dropped"):
                    client.close()
                    continue
                self.clients.append(client)
            background(self.serve, lambda c=client: c.recv(512), client.sendall)

    def serve(self, read, write):
        framer = self.framer(ServerDecoder(), client=None)
        try:
            while data := read():
                framer.processIncomingPacket(data, lambda request: self.answer(request, framer, write), unit=[0], single=True)
        except OSError:
            pass

    def answer(self, request, framer, write):
        with self.lock:
            faults, unit = self.faults, request.unit_id
            count = getattr(request, "count", 1) or 1
            self.log.append({"Unit": unit, "Function": request.function_code, "Address": request.address, "Count": count})
            if faults.get("Dropped") or faults.get("Frozen"):
                return
            if unit not in self.units or unit == faults.get("DeadUnit"):
                if not faults.get("GatewayReports"):
                    return
                response = request.doException(11)
            elif faults.get("OnlyMultiple") and request.function_code in (5, 6):
                response = request.doException(1)
            elif 0 < faults.get("MostRegisters", 0) < count:
                response = request.doException(3)
            else:
                if faults.get("CountingEvery"):
                    registers = self.store(unit, "holding")
                    for address in range(request.address, request.address + count):
                        registers[address] += address % faults["CountingEvery"] == 0
                response = request.execute(self.units[unit])
                if response.isError() and faults.get("IgnoresHoles"):
                    return
            delay = 0
            if faults.get("LateAnswers", 0) > 0 and (request.function_code in WRITES or not faults.get("LateWritesOnly")):
                faults["LateAnswers"] -= 1
                delay = faults["Delay"] / 1e9
        response.transaction_id, response.unit_id = request.transaction_id, unit
        time.sleep(delay)
        write(framer.buildPacket(response))

    def store(self, unit, table):
        if unit not in self.units:
            blocks = {name: ModbusSparseDataBlock({0: 0}) for name in ("di", "co", "hr", "ir")}
            for block in blocks.values():
                block.values.clear()
            self.units[unit] = ModbusSlaveContext(zero_mode=True, **blocks)
        return self.units[unit].store[STORES[table]].values

    def set(self, unit, table, address, values):
        self.store(unit, table).update(enumerate(values, address))

    def get(self, unit, table, address):
        return int(self.store(unit, table)[address])

    def remove(self, unit, table, address):
        self.store(unit, table).pop(address, None)

    def fail(self, faults):
        self.faults = faults
        while faults["Dropped"] and self.clients:
            try:
                self.clients.pop().shutdown(socket.SHUT_RDWR)
            except OSError:
                pass

    def requests(self):
        return list(self.log)


lines = {}
print(json.dumps("ready"), flush=True)
for text in sys.stdin:
    target, command, *arguments = json.loads(text)
    if command == "open":
        line = Line(target)
        lines[line.endpoint], result = line, line.endpoint
    else:
        with lines[target].lock:
            result = getattr(lines[target], command)(*arguments)
    print(json.dumps(result), flush=True)
