"""IPv4 addresses and networks, as settings spell them."""


def number(address: str) -> int:
    """Raises ValueError for anything but four decimal parts."""
    parts = address.split(".")
    # Some programs read a leading zero as octal, so it would be unclear what was meant.
    plain = all(p.isdigit() and len(p) < 4 and str(int(p)) == p and int(p) < 256 for p in parts)
    if len(parts) != 4 or not plain:
        raise ValueError("'%s' is not an IPv4 address such as 192.168.1.20" % address)
    value = 0
    for part in parts:
        value = value << 8 | int(part)
    return value


def network(text: str) -> tuple[int, int]:
    """(address, prefix length) of `192.168.1.0/24`, `192.168.1.0/255.255.255.0` or one address."""
    address, slash, prefix = text.replace(" ", "").partition("/")
    if "." in prefix:
        bits = bin(number(prefix) | 1 << 32)[3:]
        prefix = "" if "01" in bits else str(bits.count("1"))
    if slash and not (prefix.isdigit() and int(prefix) <= 32):
        raise ValueError("'%s' is not a network such as 192.168.1.0/24" % text)
    return number(address), int(prefix) if slash else 32


def within(address: str, networks: list[str]) -> bool:
    """Whether any of `networks` holds the address."""
    for text in networks:
        base, prefix = network(text)
        if (base ^ number(address)) >> 32 - prefix == 0:
            return True
    return False
