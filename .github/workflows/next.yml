name: Next Playwright

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  next:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: "22"
      - run: npm install --prefix "$RUNNER_TEMP/next" @playwright/test@next
      - run: npm run test:core
        env:
          TEST_PLAYWRIGHT_FROM: ${{ runner.temp }}/next
