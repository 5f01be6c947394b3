name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
      pages: read
    outputs:
      url: ${{ steps.pages.outputs.url }}
    steps:
      - uses: actions/checkout@v7
        with:
          # CI installs from this checkout as a git URL.
          fetch-depth: 0
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      # Downloaded chapters link back to the site, whose address only GitHub knows. If Pages is
      # off, or serves a branch, the book is built without an address and is not published.
      - id: pages
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          url=$(gh api "repos/$GITHUB_REPOSITORY/pages" \
            --jq 'select(.build_type == "workflow") | .html_url') || url=
          echo "url=$url" >>"$GITHUB_OUTPUT"
      - if: steps.pages.outputs.url == ''
        run: >-
          echo "::notice title=The book is not published::Under Settings, Pages, set Source
          to GitHub Actions. Then run this workflow again."
      - run: bash .ci/run
        env:
          BOOK_URL: ${{ steps.pages.outputs.url }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # The README's commands, on the systems and the Python that .ci/run does not meet.
  elsewhere:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.11" }
          - { os: macos-latest, python: "3.11" }
          - { os: ubuntu-latest, python: "3.x" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      - if: runner.os != 'Windows'
        run: make book test
      - if: runner.os == 'Windows'
        shell: cmd
        run: |
          python -m venv .venv || exit /b 1
          call .venv\Scripts\activate
          python -m pip install -r requirements.txt -e . || exit /b 1
          jupyter-book build . --all -W --keep-going || exit /b 1
          pytest -n2 --dist loadscope --nbval --nbval-current-env book tests rmtlib

  publish:
    if: github.ref == 'refs/heads/main' && needs.test.outputs.url != ''
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab opens notebooks only from a repository. The site's downloads begin with a cell that
  # installs rmtlib from the site, so they are what its button opens. Each run replaces the branch.
  notebooks:
    needs: publish
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v7
        with:
          name: github-pages
          path: ${{ runner.temp }}
      - run: |
          git switch --orphan notebooks
          tar -xf "$RUNNER_TEMP/artifact.tar" --strip-components=2 --wildcards './_sources/book/*.ipynb'
          git add book
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit -m "Copy the chapters of $GITHUB_SHA for Colab"
          git push --force origin HEAD:refs/heads/notebooks
