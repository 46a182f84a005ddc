"""Says, before a contract is signed, which design could prove a saving, and with what chance."""
