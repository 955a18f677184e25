.PHONY: test lint mutants

# Protocols and the simulator run on one goroutine, and their tests simulate hours: the race
# detector would slow them tenfold and could find nothing. Every other package runs under it.
SEQUENTIAL := /(nodes|nemesis|workloads|internal/(sim|conduct|disk|wire|seeded|experiment|mutants))(/|$$)
# The race detector needs a C compiler. Without one, the tests run without it.
RACE := $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)

test:
	go test $$(go list ./... | grep -E '$(SEQUENTIAL)')
	go test $(RACE) $$(go list ./... | grep -Ev '$(SEQUENTIAL)')

lint:
	go vet ./...
	golangci-lint run ./...

mutants:
	go run ./internal/mutants
