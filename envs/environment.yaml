# From the root of a clone: conda env create --file envs/environment.yaml
name: cotrend
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
