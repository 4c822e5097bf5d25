name: Example

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  playwright:
    uses: ./.github/workflows/shardwright.yml
    with:
      shards: 4
      config: configs/example
      env: EXAMPLE_ALL_BROWSERS=1
