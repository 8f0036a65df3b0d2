package section

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Difference is a key whose value differs between two plant files. A value is
// empty where a file lacks the key.
type Difference struct{ Key, Old, New string }

// Differences compares two plant files that Read has accepted. Comments, layout
// and the order of keys are no difference.
func Differences(old, next []byte) []Difference {
	return compare("", treeOf(old), treeOf(next))
}

func treeOf(data []byte) *element {
	root, _ := (&Document{usage: newUsage(len(data))}).decode(data)
	return root.yaml
}

func compare(key string, old, next *element) (found []Difference) {
	if old == nil && next == nil {
		return nil
	}
	oldKeys, oldValues := members(old)
	nextKeys, nextValues := members(next)
	// An entry that is added or removed whole is one difference; a section is one for each entry.
	if whole := old == nil || next == nil; oldValues == nil || nextValues == nil || whole && strings.Contains(key, ".") {
		if a, b := oneLine(old), oneLine(next); a != b {
			return []Difference{{key, hideSecrets(a), hideSecrets(b)}}
		}
		return nil
	}
	for _, name := range nextKeys {
		if former := formerName(nextValues[name], oldValues); former != "" && oldValues[name] == nil && nextValues[former] == nil {
			found = append(found, Difference{strings.TrimPrefix(key+"."+name, "."), "named " + former, "named " + name})
			oldValues[name], oldValues[former] = oldValues[former], nil
		}
	}
	for _, name := range oldKeys {
		if nextValues[name] == nil {
			nextKeys = append(nextKeys, name)
		}
	}
	for _, name := range nextKeys {
		found = append(found, compare(strings.TrimPrefix(key+"."+name, "."), oldValues[name], nextValues[name])...)
	}
	return found
}

// formerName returns the one of an entry's former names that the old file has, or "".
func formerName(entry *element, old map[string]*element) string {
	_, keys := members(entry)
	if formerly := keys["formerly"]; formerly != nil {
		for _, name := range append([]element{*formerly}, formerly.content...) {
			if old[name.text] != nil {
				return name.text
			}
		}
	}
	return ""
}

// members returns a mapping's keys and values, merged ones included. The values
// are nil for anything but a mapping or nothing.
func members(n *element) (keys []string, values map[string]*element) {
	if n == nil {
		return nil, map[string]*element{}
	} else if n.kind != mapping {
		return nil, nil
	}
	values = map[string]*element{}
	var merged []element
	for pair := range slices.Chunk(n.content, 2) {
		switch value := &pair[1]; {
		case pair[0].text != "<<":
			keys, values[pair[0].text] = append(keys, pair[0].text), value
		case value.kind == list:
			merged = append(merged, value.content...)
		default:
			merged = append(merged, *value)
		}
	}
	for _, from := range merged {
		moreKeys, more := members(&from)
		for _, key := range moreKeys {
			if values[key] == nil {
				keys, values[key] = append(keys, key), more[key]
			}
		}
	}
	return keys, values
}

func oneLine(n *element) string {
	var parts []string
	switch {
	case n == nil:
		return ""
	case n.kind == mapping:
		keys, values := members(n)
		for _, name := range slices.Sorted(slices.Values(keys)) {
			parts = append(parts, fmt.Sprintf("%s: %s", name, oneLine(values[name])))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case n.kind == list:
		for _, item := range n.content {
			parts = append(parts, oneLine(&item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return n.text
}

var webAddress = regexp.MustCompile(`(?i)(https?://)(?:[^\s/]*@)?([^\s/?,}]+)(?:[/?][^\s}]*[^\s,}])?`)

// hideSecrets keeps only the host of a web address, since a webhook's path is often its key.
func hideSecrets(text string) string { return webAddress.ReplaceAllString(text, "$1$2/…") }
