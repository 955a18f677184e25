package sysfile

import (
	"strings"
	"testing"
)

func TestMistakesNameTheirLine(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", " is empty"},
		{"- a\n", ":1: the file must be a mapping"},
		{least + "comand: kv", `:3: unknown key "comand"`},
		{"driver: redis", ":1: there is nothing to run"},
		{"image: kv", ":1: driver is missing"},
		{least + "name: my/store", `:3: "my/store" will not do as a name`},
		{least + "processes: {my store: {}}", `:3: "my store" will not do as a name`},
		{least + "nodes: 99", `:3: nodes is "99"`},
		{least + "timeout: 2", ":3: timeout is \"2\": it takes a time with its unit"},

		{"driver: redis\nimage: My Image", `:2: the image is "My Image"`},
		{least + "programs: [kv]", ":3: there is both an image and programs"},
		{"driver: redis\nprograms: [kv]", ":1: command is missing"},
		{"driver: redis\nprograms: [kv]\ncommand: [other]", ":3: the command runs other, but the image has nothing besides its programs"},
		{"driver: redis\nprograms:\n - kv\n - ./kv", ":4: two programs are named kv"},

		{least + "command: []", ":3: the command is empty"},
		{least + "command: kv > log", ":3: the command has a >, but no shell reads it"},
		{least + "command:\n - kv\n - {{name}}", ":5: a value that begins with {{ needs quotes"},
		{least + "command:\n - kv\n - --say: hi", ":5: this argument reads as a mapping"},
		{least + "command:\n - kv\n -\n", ":5: an argument is empty or null"},
		{least + "command:\n - /bin/sh\n - -ec\n - kv {{name}}", ":6: this would pass a filled-in value through a shell"},
		{least + "command:\n - bash\n - -c\n - peers: kv {{name}}", ":6: this would pass a filled-in value through a shell"},
		{least + "command: [kv, --id={{name}}]", "needs quotes if"},
		{least + "env: [A=1]", ":3: env must be a mapping"},

		{least + "env:\n A: x{{host}}", `:4: unknown placeholder "host": use {{name}}`},
		{least + "env:\n A: x{{.Name}}", `:4: unknown placeholder "Name"`},
		{least + "env:\n A: x{{name", ":4: cannot fill in a placeholder: unclosed action"},
		{least + "env:\n A: x{{option \"b\"}}", `:4: cannot fill in a placeholder: there is no option "b"`},
		{least + "env:\n A: x{{peers \",\"}}", ":4: cannot fill in a placeholder: a list of nodes takes a pattern"},
		{least + "env:\n A: x{{if eq number 3}}{{option \"b\"}}{{end}}", `:4: cannot fill in a placeholder: there is no option "b"`},
		{least + "env:\n A: x{{range 999999999}}0123456789{{end}}", ":4: filled in, it is over 2 MiB"},
		{least + "files:\n /a: |\n  one\n  two\n  {{ip}}", `:7: unknown placeholder "ip"`},

		{least + "files:\n kv.conf: x", `:4: "kv.conf" is not the full path of a file`},
		{least + "files:\n /a:\n  from: absent.conf", ":5: cannot copy "},
		{least + "files:\n /a: {mode: 600}", ":4: a file has either text, or from"},
		{least + "files:\n /a:\n  text: x\n  mode: rwx", `:6: mode is "rwx"`},

		{least + "ready:\n http: /health", ":3: port is missing"},
		{least + "ready:\n port: 80\n http: health", `:5: http is "health"`},
		{least + "ready:\n port: 80\n send: PING", ":3: send needs expect"},
		{least + "ready:\n port: 70000", `:4: port is "70000"`},
		{least + "command: kv\nprocesses: {a: {}}", ":3: command belongs to one process"},
		{least + "processes: {}", ":3: a node has 1 to 8 processes"},

		{"image: kv\ndriver: mongo", `:2: unknown driver "mongo": choose from etcd, redis, exec`},
		{"image: kv\ndriver: {port: 1}", ":2: the driver has no name"},
		{"image: kv\ndriver:\n name: etcd\n sentinel: 1", `:4: unknown key "sentinel": driver takes name, port, reads`},
		{"image: kv\ndriver: exec", ":2: command is missing"},
		{"image: kv\ndriver:\n name: exec\n command: drive", ":2: port is missing"},
		{"image: kv\ndriver:\n name: exec\n port: 1\n command: drive {{address}}", ":5: cannot fill in a placeholder: a driver cannot reach a node's own address"},

		{least + "options:\n image: x", ":4: there already is an option named image"},
		{least + "options:\n a:\n  choices: [x, y]\n  default: z", `:6: the default is "z"`},
		{least + "workloads: [bank]", `:3: unknown workload "bank"`},
		{least + "promises:\n - linearizable\n - agreed-order", `:5: unknown promise "agreed-order"`},
		{least + "promises: [exactly-once]", ":3: exactly-once is judged under the ledger workload"},
		{least + "promises: []", ":3: nothing is promised"},
		{least + "faults: [kill, clock]", `:3: unknown fault for a system file "clock"`},
	} {
		path := write(t, c.text)
		f, err := Load(path)
		if err == nil {
			_, _, err = configure(f, nil)
		}
		if err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\n gives %v\n want  %s", c.text, err, c.want)
		}
	}
}
