# conda env create -f environment.yml
# The packages come through pip, so that they are the very builds that `make test` uses.
name: lotlab
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c requirements.txt
      - cloudpickle==3.1.3
      - cvxpy==1.9.4
      - distributed==2026.11.0
      - editables==0.6
      - filelock==4.6.2
      - hatchling==1.33.0
      - highspy==1.16.1
      - hypothesis==6.177.1
      - ipykernel==7.4.0
      - jupyter-server-mathjax==0.2.6
      - jupyterlab==4.7.0
      - jupytext==1.19.8
      - loky==3.7.0
      - matplotlib==3.11.2
      - mypy==2.5.0
      - myst-nb==1.4.0
      - nbformat==5.11.1
      - nbval==0.11.0
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - ortools==9.15.6755
      - pandas==3.1.2
      - papermill==2.7.0
      - platformdirs==4.15.1
      - playwright==1.66.1
      - psutil==7.2.2
      - pydantic==2.14.4
      - pyscipopt==6.3.0
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - pyyaml==6.0.5
      - ruff==0.17.8
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - sphinx-book-theme==1.4.0
      - tqdm==4.70.2
      - types-pyyaml==6.0.12.20261217
      - -e .
