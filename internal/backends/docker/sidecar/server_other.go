//go:build !linux

package sidecar

import "errors"

// Serve is the sidecar's main function.
func Serve() error { return errors.New("a sidecar runs only on Linux") }
