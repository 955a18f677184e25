.PHONY: test quick lint api mutants mutants-explore bench profile fuzz dist

# Protocols and the simulator run on one goroutine, and their tests simulate hours: the race
# detector would slow them tenfold and could find nothing. Every other package runs under it.
SEQUENTIAL := /(nodes|nemesis|workloads)(/|$$)|/internal/(backends/(sim|conduct|disk|wire)|seeded|experiment|dev/mutants)$$
# The race detector needs a C compiler. Without one, the tests run without it.
RACE := $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)

# The command is compiled by the profile in cmd/shakedown/default.pgo, and with it all that it imports.
# The checks would then compile everything twice.
test quick lint api: export GOFLAGS := $(shell go env GOFLAGS) -pgo=off

test:
	go test $$(go list ./... | grep -E '$(SEQUENTIAL)')
	go test -timeout 20m $(RACE) $$(go list ./... | grep -Ev '$(SEQUENTIAL)')
	go test -C examples/raft ./...

# For the edit loop. Package need says which tests -short leaves out.
quick:
	go test -short ./...
	go test -C examples/raft -short ./...

lint:
	go vet ./...
	go run ./internal/dev/crosscheck windows
	golangci-lint run ./...
	cd examples/raft && go vet ./... && golangci-lint run ./...

# The commit of each release.
RELEASES := 9f3f1cd

api:
	bash internal/dev/apidiff.sh $(RELEASES)

mutants:
	go run ./internal/dev/mutants

# About an hour.
mutants-explore:
	go run ./internal/dev/mutants -explore

bench:
	go run ./checkers/internal/bench
	go run ./cmd/shakedown/internal/cost -release $(firstword $(RELEASES))
	go test ./testbed -run '^$$' -bench . -benchtime 3x

# A profile that is out of date only makes the command slower.
profile:
	go run -trimpath ./cmd/shakedown/internal/cost -profile cmd/shakedown/default.pgo

FUZZTIME ?= 2m

fuzz:
	go test ./internal/formats/jepsen -run '^$$' -fuzz '^FuzzRead$$' -fuzztime $(FUZZTIME)
	go test ./internal/formats/jepsen -run '^$$' -fuzz '^FuzzValue$$' -fuzztime $(FUZZTIME)
	go test ./internal/formats/jepsen -run '^$$' -fuzz '^FuzzNumber$$' -fuzztime $(FUZZTIME)
	go test ./internal/formats/jepsen -run '^$$' -fuzz '^FuzzPairs$$' -fuzztime $(FUZZTIME)
	go test ./internal/formats/jepsen -run '^$$' -fuzz '^FuzzAhead$$' -fuzztime $(FUZZTIME) -fuzzminimizetime 10x
	go test ./internal/backends/recording -run '^$$' -fuzz '^FuzzDamage$$' -fuzztime $(FUZZTIME)
	go test ./checkers -run '^$$' -fuzz '^FuzzJudgeFile$$' -fuzztime $(FUZZTIME)

VERSION ?= 0.1.0

dist:
	bash internal/dev/dist.sh $(VERSION) dist
