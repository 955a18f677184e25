//go:build !linux

package bulk

func askForHugePages([]byte) {}

// Reserve does nothing where there are no huge pages to ask for.
func Reserve(int) {}
