package bulk

import "syscall"

func askForHugePages(memory []byte) {
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // a kernel that has none is only slower
}
