package plantfile

import "regexp"

var nodeID = regexp.MustCompile(`^(ns=\d+;|nsu=[^;]+;)?(i=\d+|s=.+|g=[0-9A-Fa-f-]{36}|b=[A-Za-z0-9+/=]+)$`)

func readNode(n node) string {
	text, ok := n.scalar()
	if ok && !nodeID.MatchString(text) {
		n.errorf(`%q is not a node's address; write it like "nsu=urn:plant:plc;s=MLSS" or "ns=2;i=1001"`, text)
	}
	return text
}
