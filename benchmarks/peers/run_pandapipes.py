"""Solves a tree with pandapipes, for `benchmarks.heat`. It runs in pandapipes' own environment.

Reads the tree as JSON on standard input, and prints each node's supply temperature.
"""

import json
import math
import sys

import pandapipes

KELVIN = 273.15


def main() -> None:
    case = json.load(sys.stdin)
    net, supply_k = pandapipes.create_empty_network(fluid="water"), case["supply_c"] + KELVIN
    junctions = dict(
        zip(case["nodes"], pandapipes.create_junctions(net, len(case["nodes"]), 16, supply_k), strict=True)
    )
    pandapipes.create_ext_grid(net, junctions[case["nodes"][0]], p_bar=16, t_k=supply_k, type="pt")
    for pipe in case["pipes"]:
        pandapipes.create_pipe_from_parameters(
            net,
            *(junctions[end] for end in pipe["ends"]),
            length_km=pipe["length_m"] / 1000,
            inner_diameter_mm=1000 * pipe["diameter_m"],
            u_w_per_m2k=1 / (pipe["resistance_m_k_w"] * math.pi * pipe["diameter_m"]),
            text_k=case["air_c" if pipe["laying"] == "overhead" else "ground_c"] + KELVIN,
        )
    for node, flow_t_h in case["draws"].items():
        pandapipes.create_sink(net, junctions[node], flow_t_h / 3.6)
    pandapipes.pipeflow(net, mode="sequential", iter=100)
    temperatures = (net.res_junction["t_k"] - KELVIN).tolist()
    print(json.dumps({"version": pandapipes.__version__, "supply_c": temperatures}))


if __name__ == "__main__":
    main()
