run/scenario/timed_pins: firmware
