"""Every measurement of speed and accuracy in one run, but for the long simulation study."""

from importlib import import_module

from benchmarks.measure import hardware

ANSWERS = ("real_cases", "blame", "events", "faults", "corrections", "incidents", "suggestions")
SPEED = ("beside_dowhy", "periods", "automatic", "basins", "scale", "browser", "waits", "reading")

if __name__ == "__main__":
    print(hardware())
    for name in (*ANSWERS, *SPEED):
        import_module(f"benchmarks.{name}").main()
