# For runners in the lab that have soscheck installed, and a profile for each of three benches.
stages: [run, merge]

run:
  stage: run
  parallel: 3
  script:
    - >-
      soscheck run --profile "lab-$CI_NODE_INDEX.toml" --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL"
      --baseline baseline.json --waivers waivers.xml --out "shards/$CI_NODE_INDEX"
  # The merge decides the pipeline, also if a shard is missing.
  allow_failure: true
  artifacts:
    when: always
    paths: [shards]

merge:
  stage: merge
  script:
    - soscheck merge shards/* --out results
  artifacts:
    when: always
    paths: [results]
    reports:
      junit: results/junit.xml
