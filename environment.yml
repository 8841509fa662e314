# For conda and Binder. The list follows pyproject.toml, and a test keeps the two in step.
name: epi-notebooks
channels:
  - conda-forge
dependencies:
  - python=3.11
  - anywidget>=0.9.18
  - babel>=2.12
  - beautifulsoup4>=4.13
  - contourpy>=1.2
  - ipyevents>=2.0.2
  - ipywidgets>=7.7.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mistune>=3.0
  - nbclient>=0.10
  - nbconvert>=7.16
  - nh3>=0.3
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10
  - python-flint>=0.7
  - pygments>=2.17
  - scipy>=1.13
  - sympy>=1.14
  - tqdm>=4.66
  - voila>=0.5.8
  - pip
  - pip:
      - latex2mathml>=3.77
      - math-core>=0.9
      - -e .
