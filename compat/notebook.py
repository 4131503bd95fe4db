"""Run in a Jupyter kernel what a notebook could upset: other processes, kernels and figures."""

import nbclient
import nbformat

# Each cell, and a form in which the notebook must show its value.
CELLS = {
    "import workbench as fw; soil = fw.example('soil'); fw.fluxes(soil)": "text/html",
    "store = fw.open_store('webs.db'); store.save(soil); store.record(fw.fluxes(soil))": None,
    "store.query('MATCH ()-[e:EATS]->() RETURN max(e.flux_c)')": "text/html",
    "fw.uncertainty(soil, draws=50_000, seed=1, jobs=2)": "text/html",
    "fw.simulate_atn(fw.example('atn'))": "text/html",
    "fw.plot_web(soil)": "image/png",
}

if __name__ == "__main__":
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    nbclient.execute(book, timeout=300)
    for cell, form in zip(book.cells, CELLS.values(), strict=True):
        if form and not any(form in output.get("data", ()) for output in cell.outputs):
            raise SystemExit(f"{cell.source} showed no {form}, but {cell.outputs!r:.500}")
