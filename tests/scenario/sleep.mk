run/scenario/deep_sleep run/scenario/sleeping_network: firmware
