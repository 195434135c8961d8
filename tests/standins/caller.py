"""A TCP client on the emulated Pico W's own network, which exists only in this process. No segment is ever lost."""

from rp2040py.external.cyw43 import nat, net


class Callers:
    def __init__(self, radio, port):
        self._bus, self._port = radio.bus, port
        self._calls, self._board_mac = {}, None
        bridge = radio.bus.nat_bridge
        reflect = bridge._tcp.maybe_handle

        def handle(frame, packet):
            self._board_mac, segment = frame.src_mac, net.parse_tcp(packet.payload)
            if segment.src_port != port:
                return reflect(frame, packet)
            self._calls[segment.dst_port].take(segment)
            return True

        bridge._tcp.maybe_handle = handle

    def datagram(self, address, port, payload):
        """To a multicast address. Returns the list that the board's datagrams from that port will join."""
        heard, radio = [], self._bus.nat_bridge._udp
        answer = radio.maybe_handle

        def handle(frame):
            datagram = net.parse_udp(net.parse_ipv4(frame.payload).payload)
            return heard.append(datagram.payload) or True if datagram.src_port == port else answer(frame)

        radio.maybe_handle = handle
        ends = (nat.GATEWAY_IP, address)
        packet = net.pack_ipv4(*ends, net.IP_PROTO_UDP, net.pack_udp(*ends, 40000, port, payload))
        group = b"\x01\x00\x5e" + address[1:]
        self._bus.queue_rx_ethernet_frame(net.pack_ethernet(group, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, packet))
        return heard

    def call(self):
        """Once the board has spoken to its broker, and so shown its address."""
        call = self._calls[50000 + len(self._calls)] = Call(self, 50000 + len(self._calls))
        return call

    def send(self, call, flags, payload):
        ends = (nat.GATEWAY_IP, nat.GUEST_IP)
        segment = net.pack_tcp(*ends, call.port, self._port, call.sent, call.taken, flags, 65535, payload)
        packet = net.pack_ipv4(*ends, net.IP_PROTO_TCP, segment)
        self._bus.queue_rx_ethernet_frame(
            net.pack_ethernet(self._board_mac, nat.GATEWAY_MAC, net.ETHERTYPE_IPV4, packet)
        )


class Call:
    def __init__(self, callers, port):
        self._callers, self.port = callers, port
        self.sent = self.taken = 0
        self.open, self.received = False, b""
        # A deaf one acknowledges nothing, so the board must keep all that it sends.
        self.deaf = False
        callers.send(self, net.TCP_SYN, b"")
        self.sent = 1

    def send(self, data):
        self._callers.send(self, net.TCP_ACK | net.TCP_PSH, data)
        self.sent += len(data)

    def hang_up(self):
        self.open = False
        self._callers.send(self, net.TCP_RST, b"")

    def take(self, segment):
        if segment.flags & (net.TCP_FIN | net.TCP_RST):
            self.open = False
            self._callers.send(self, net.TCP_RST, b"")
        elif segment.flags & net.TCP_SYN:
            self.open, self.taken = True, segment.seq + 1
            self.send(b"")
        elif segment.payload and segment.seq == self.taken and not self.deaf:
            self.received += segment.payload
            self.taken += len(segment.payload)
            self.send(b"")
