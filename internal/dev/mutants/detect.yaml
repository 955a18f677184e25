- name: detect-clock-jump
  about: the detector counts silence by the clock, so a jump makes it suspect everyone
  file: nodes/internal/detect/detect.go
  find: "\t\td.peers[id].silent++\n"
  replace: "\t\tnow := int64(d.env.Now() / d.interval)\n\t\tif d.peers[id].silent++; d.peers[0].incarnation > 0 && now > d.peers[0].incarnation+beatsPerTimeout {\n\t\t\td.peers[id].silent += beatsPerTimeout\n\t\t}\n\t\tdefer func() { d.peers[0].incarnation = now }()\n"
  hunt: [nap, --faults, clock]
- name: detect-a-tick-early
  about: the detector suspects a peer one tick before its time-out
  file: nodes/internal/detect/detect.go
  find: "d.peers[id].silent > beatsPerTimeout"
  replace: "d.peers[id].silent >= beatsPerTimeout"
  hunt: [nap, --faults, partition]
- name: detect-wrong-peer
  about: the silence of one peer makes the detector suspect the first that it trusts as well
  file: nodes/internal/detect/detect.go
  find: "\t\t\td.suspect(id, beatsPerTimeout*d.interval)\n"
  replace: "\t\t\td.suspect(id, beatsPerTimeout*d.interval)\n\t\t\tif other := (d.others &^ d.suspected).First(); other != 0 {\n\t\t\t\td.suspect(other, beatsPerTimeout*d.interval)\n\t\t\t}\n"
  hunt: [nap, --faults, pause]
- name: detect-silence-adds-up
  about: a message takes one tick off a peer's silence and does not end it, so small delays add up
  file: nodes/internal/detect/detect.go
  find: "\tp.silent = 0\n"
  replace: "\tp.silent = max(p.silent-1, 0)\n"
  hunt: [nap, --faults, clock]
- name: detect-never-trusts-again
  about: the detector does not take back its suspicion of a live peer
  file: nodes/internal/detect/detect.go
  find: "case p.incarnation != 0 && d.suspected.Has(from):"
  replace: "case false:"
  hunt: [nap, --faults, partition]
