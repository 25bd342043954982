PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book test notebooks lint lab serve clean

book: $(READY)
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going
	@echo "The site is at $(CURDIR)/_build/html/index.html"

test: $(READY)
	$(BIN)/python -m pytest --nbval-lax --nbval-current-env tests book

notebooks: $(READY)
	$(BIN)/python -m pytest --nbval-lax --nbval-current-env book

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter-lab book

serve: book
	$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

clean:
	rm -rf _build .cache

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@
