# For runners in the lab that have soscheck installed, and a profile for each of three benches.
name: emergency calls
on:
  schedule:
    - cron: "0 2 * * *"
jobs:
  run:
    runs-on: self-hosted
    strategy:
      matrix:
        shard: [1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      # The merge decides the job, also if a shard is missing.
      - run: >-
          soscheck run --profile lab-${{ matrix.shard }}.toml --shard ${{ matrix.shard }}/3
          --baseline baseline.json --waivers waivers.xml --out shard
        continue-on-error: true
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard
  merge:
    needs: run
    runs-on: self-hosted
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          path: shards-${{ github.run_id }}
      - run: soscheck merge shards-${{ github.run_id }}/* --out results
      - if: always()
        run: cat results/summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: results
          path: results
