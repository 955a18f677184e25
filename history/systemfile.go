package history

// SystemFile is a system file as it was when a plan was made, so that the plan
// can be carried out again whatever has become of the file.
type SystemFile struct {
	Name string `json:"name"` // as the user gave it, for messages
	// Dir is the absolute path of its folder, where its programs and its driver
	// are looked for. It is empty for a built-in system.
	Dir  string `json:"dir,omitempty"`
	Text string `json:"text"`
	// Includes holds the files that it copies to nodes, by the paths that it gives.
	Includes map[string][]byte `json:"includes,omitempty"`
}

// DriverBroke is the event of a system file's driver that hung, died or printed
// nonsense, as Text says. Node is the node that it served, which is not to blame.
const DriverBroke EventKind = "driver-broke"

// DriverWeak is the event of a system file's driver that works, but in a way
// that hides bugs of the servers, as the sentence in Text says.
const DriverWeak EventKind = "driver-weak"
