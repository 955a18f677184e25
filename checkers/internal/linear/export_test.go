package linear

// Starve makes the search keep one config at first, so that small histories
// take the paths that otherwise only hard ones do. It returns the undoing.
func Starve() (restore func()) {
	usual := ordinary
	ordinary = effort{width: 1, depth: 1}
	return func() { ordinary = usual }
}
