- id: tubeproof-verify
  name: tubeproof verify
  description: Prove that each changed box still encloses the study's measurements. Give the study in args.
  entry: tubeproof verify --quiet
  language: python
  files: (^|/)(box\.toml|boxes/[^/]+\.toml)$
  require_serial: true
