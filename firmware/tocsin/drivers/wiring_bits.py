"""Which bit of the shift registers carries which signal, on both rack boards."""

# The two 74HC595s, from bit 0. High is on.
OUTPUTS = (
    "lamp_input_1",
    "lamp_input_2",
    "lamp_input_3",
    "lamp_input_4",
    "lamp_valid",
    "lamp_selected",
    "lamp_sending",
    "lamp_attention",
    "lamp_fault",
    "relay_1",
    "relay_2",
    "relay_3",
)

# The two 74HC165s, from bit 0. Low is pressed or closed.
INPUTS = (
    "key_up",
    "key_down",
    "key_left",
    "key_right",
    "key_enter",
    "key_listen",
    "key_send",
    "key_abort",
    "contact_1",
    "contact_2",
    "contact_3",
    "contact_4",
)

# Bits 12 to 15 are wired to this value, so that a dead chain is not read as "send" held down.
SIGNATURE = 0b0101
