"""The board's cryptography against published vectors, on CPython and on MicroPython; and against the laptop's."""

import json

import pytest

from host_sim.line import sealed
from host_sim.serving.network import LaptopNetwork
from tests.support import on_micropython

_CTR_KEY = "603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4"
_CTR_TEXT = (
    "6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51"
    "30c81c46a35ce411e5fbc1191a0a52eff69f2445df4f9b17ad2b417be66c3710"
)
_CTR_SEALED = (
    "601ec313775789a5b7a7f504bbf3d228f443e3ca4d62b59aca84e990cacaf5c5"
    "2b0930daa23de94ce87017ba2d84988ddfc9c58db67aada613c2dd08457941a6"
)
VECTORS = {
    "FIPS 197, C.3": (
        "aes(bytes(range(32)), h('00112233445566778899aabbccddeeff'))",
        "8ea2b7ca516745bfeafc49904b496089",
    ),
    "FIPS 180-4, abc": ("sha256(b'abc').digest()", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
    "SP 800-38A, F.5.5": (f"counter_mode(aes, h('{_CTR_KEY}'), bytes(range(240, 256)), h('{_CTR_TEXT}'))", _CTR_SEALED),
    "RFC 4231, 1": (
        "hmac(h('0b') * 20, b'Hi There')",
        "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7",
    ),
    "RFC 4231, 2": (
        "hmac(b'Jefe', b'what do ya want for nothing?')",
        "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
    ),
    "RFC 4231, 6": (
        "hmac(h('aa') * 131, b'Test Using Larger Than Block-Size Key - Hash Key First')",
        "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
    ),
    "RFC 5869, A.1": (
        "hkdf(bytes(range(13)), h('0b') * 22, bytes(range(240, 250)), 42)",
        "3cb25f25faacd57a90434f64d0362f2a2d2d0a90cf1a5a4c5db02d56ecc4c5bf34007208d5b887185865",
    ),
    "RFC 5869, A.3": (
        "hkdf(b'', h('0b') * 22, b'', 42)",
        "8da4e775a563c18f715f802a063c5a31b8a11f5c5ee1879ec3454e5f3c738d2d9d201395faa4b61a96c8",
    ),
}
# Leading zeros, an odd length, none at all, and the longest.
TEXTS = [bytes(17), b"stow", b"", bytes(range(256)) * 4]
_IMPORTS = "from binascii import unhexlify as h\nfrom firmware.remote.sealing import *\n"


def on_cpython(expressions):
    names = {"aes": LaptopNetwork().aes}
    exec(_IMPORTS, names)
    return [eval(expression, names).hex() for expression in expressions]


def on_desktop_micropython(expressions):
    start = _IMPORTS + "import json\nfrom firmware.net.sockets import Network\naes = Network(None).aes\n"
    return on_micropython(f"{start}print(json.dumps([eval(each).hex() for each in {json.dumps(expressions)}]))")


@pytest.mark.parametrize("run", [on_cpython, on_desktop_micropython])
def test_each_part_gives_its_published_vectors(run):
    assert dict(zip(VECTORS, run([code for code, _ in VECTORS.values()]), strict=True)) == {
        name: expected for name, (_, expected) in VECTORS.items()
    }


@pytest.mark.parametrize("run", [on_cpython, on_desktop_micropython])
def test_the_board_seals_as_the_laptop_does_and_opens_what_it_sealed(run):
    laptop = sealed.Direction(bytes(range(64)))
    frames = [laptop.seal(text).hex() for text in TEXTS]
    assert run([f"seal(aes, bytes(range(64)), {at}, h('{text.hex()}'))" for at, text in enumerate(TEXTS)]) == frames
    opened = run([f"unseal(aes, bytes(range(64)), {at}, h('{frame}'))" for at, frame in enumerate(frames)])
    assert opened == [text.hex() for text in TEXTS]
