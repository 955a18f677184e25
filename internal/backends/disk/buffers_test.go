package disk

import "testing"

func TestADiscardedDiskSharesNothingThatWasRead(t *testing.T) {
	d := New(nil)
	d.Put("read", []byte("old"))
	d.Put("unread", []byte("old"))
	read := d.Get("read")
	d.Discard()
	next := New(nil)
	for _, key := range []string{"a", "b"} {
		next.Put(key, []byte("new"))
	}
	if string(read) != "old" || d.Get("unread") != nil || next.Get("unread") != nil {
		t.Errorf("got %q, %q and %q", read, d.Get("unread"), next.Get("unread"))
	}
}
