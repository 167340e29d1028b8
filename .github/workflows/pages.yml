# Publishes the book once Settings > Pages > Source is set to "GitHub Actions".
# Until then the first job finds Pages off, and nothing else runs.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read
  pages: read

concurrency:
  group: pages

jobs:
  setting:
    runs-on: ubuntu-latest
    outputs:
      source: ${{ steps.pages.outputs.source }}
    steps:
      - id: pages
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          # Only "not found" means that Pages is off. Any other failure must show.
          if ! source=$(gh api "repos/$GITHUB_REPOSITORY/pages" --jq .build_type 2> error.txt); then
            cat error.txt >&2
            grep -q "HTTP 404" error.txt || exit 1
            source=off
          fi
          echo "source=$source" >> "$GITHUB_OUTPUT"

  publish:
    needs: setting
    if: needs.setting.outputs.source == 'workflow'
    runs-on: ubuntu-latest
    permissions:
      contents: write # For the branch that Colab and Binder open.
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    env:
      NLCORR_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      NLCORR_BRANCH: launch-notebooks
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: make .venv/.book

      - id: cache
        uses: actions/cache/restore@v6
        with:
          path: ~/.cache/nlcorr
          key: cohorts-${{ hashFiles('data/cohorts.sha256') }}-whole
          restore-keys: cohorts-
      - id: download
        run: .venv/bin/nlcorr download
        timeout-minutes: 30
        continue-on-error: true
      - if: steps.download.outcome != 'success'
        run: echo "::notice::Not every cohort could be downloaded, so some figures may show simulated hearts."
      # A cache cannot be replaced, so a part is kept under a key of its own for the next run.
      - if: steps.cache.outputs.cache-hit != 'true'
        uses: actions/cache/save@v6
        with:
          path: ~/.cache/nlcorr
          key: cohorts-${{ hashFiles('data/cohorts.sha256') }}-${{ steps.download.outcome == 'success' && 'whole' || github.run_id }}

      - run: make book
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deploy
        uses: actions/deploy-pages@v5

      # Last, so that the site is published even if the push is refused.
      - run: .venv/bin/python chapters/_ext/tidy.py --repository "$NLCORR_REPOSITORY"
      - id: notebooks
        name: Publish the notebooks with this repository's address in their install cells
        run: |
          # A workflow's token may not push workflows, so the branch has neither them nor a history.
          git checkout --quiet --orphan "$NLCORR_BRANCH"
          git rm -r --quiet --cached .github
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit --quiet --all --message "Install nlcorr from this repository"
          git push --force origin "HEAD:refs/heads/$NLCORR_BRANCH"
