"""Every measurement of speed and accuracy in one run, but for the long simulation study."""

from benchmarks import beside_dowhy, browser, reading, real_cases, scale
from benchmarks.measure import hardware

if __name__ == "__main__":
    print(hardware())
    for benchmark in (beside_dowhy, scale, browser, real_cases, reading):
        benchmark.main()
