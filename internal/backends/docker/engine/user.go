package engine

import (
	"context"
	"fmt"
	"path"
	"strconv"
	"strings"
)

// User is a user and a group, as a container numbers them. The zero User is root.
type User struct{ UID, GID int }

// user looks up an image's USER, which engines do only as they start the process.
func (f *Files) user(ctx context.Context, given string) (User, error) {
	if given == "" {
		return User{}, nil
	}
	passwd, err := f.table(ctx, "/etc/passwd")
	if err != nil {
		return User{}, err
	}
	var groups string
	if strings.Contains(given, ":") {
		if groups, err = f.table(ctx, "/etc/group"); err != nil {
			return User{}, err
		}
	}
	return lookUp(given, passwd, groups)
}

// maxLinks is how many symbolic links table follows.
const maxLinks = 8

// table returns the text of a file, or nothing if there is none. In some images it is behind a link.
func (f *Files) table(ctx context.Context, name string) (string, error) {
	for range maxLinks {
		e, _, err := f.Read(ctx, name)
		switch {
		case err != nil || e.link == "":
			return string(e.Data), err
		case path.IsAbs(e.link):
			name = e.link
		default:
			name = path.Join(path.Dir(name), e.link)
		}
	}
	return "", nil
}

// lookUp reads USER or USER:GROUP, each a name or a number. A number needs no line in its table.
func lookUp(given, passwd, groups string) (u User, err error) {
	user, group, _ := strings.Cut(given, ":")
	if user == "" {
		user = "0"
	}
	if fields := lineOf(user, passwd); len(fields) > 3 {
		user = fields[2]
		u.GID, _ = strconv.Atoi(fields[3]) // engines take nonsense for 0 too
	}
	if u.UID, err = strconv.Atoi(user); err != nil {
		return u, fmt.Errorf("the image's user %q is not in its /etc/passwd: add it there, or give USER as a number", user)
	}
	if group == "" {
		return u, nil
	}
	if fields := lineOf(group, groups); fields != nil {
		group = fields[2]
	}
	if u.GID, err = strconv.Atoi(group); err != nil {
		return u, fmt.Errorf("the image's group %q is not in its /etc/group: add it there, or give it as a number", group)
	}
	return u, nil
}

// lineOf returns the fields of a table's first line with a name or a number.
func lineOf(key, table string) []string {
	for line := range strings.Lines(table) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); len(fields) > 2 && (fields[0] == key || fields[2] == key) {
			return fields
		}
	}
	return nil
}
