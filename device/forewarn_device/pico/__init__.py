"""The drivers of the Pico and Pico 2. Only this package touches `machine`."""
