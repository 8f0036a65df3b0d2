package demo

import (
	"bytes"
	"embed"
	"fmt"
	"text/template"

	"go.yaml.in/yaml/v3"
)

const (
	source       = "plc"
	heartbeatTag = "plc.heartbeat"
	namespace    = "urn:rotifer:demo"
)

// Each is a text/template, so that like units are written once.
//
//go:embed *.yaml
var sections embed.FS

// compose joins sections into one plant file, and gives each tag that is neither
// a lab result nor calculated its address in the simulated PLC.
func compose(endpoint string, files ...string) ([]byte, error) {
	whole := &yaml.Node{Kind: yaml.MappingNode}
	for _, name := range append([]string{"plant.yaml"}, files...) {
		section, err := readSection(name, endpoint)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		merge(whole, section)
	}
	list := valueOf(whole, "tags").Content
	for i := 0; i < len(list); i += 2 {
		if tag := list[i+1]; valueOf(tag, "lab") == nil && valueOf(tag, "expression") == nil {
			address := []*yaml.Node{scalar("source"), scalar(source), scalar("node"), scalar("nsu=" + namespace + ";s=" + list[i].Value)}
			tag.Content = append(address, tag.Content...)
		}
	}
	text := new(bytes.Buffer)
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	if err := encoder.Encode(whole); err != nil {
		return nil, err
	}
	return text.Bytes(), encoder.Close()
}

func readSection(name, endpoint string) (*yaml.Node, error) {
	functions := template.FuncMap{"list": func(items ...any) []any { return items }}
	t, err := template.New(name).Funcs(functions).ParseFS(sections, name)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := t.Execute(&text, struct{ Endpoint string }{endpoint}); err != nil {
		return nil, err
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text.Bytes(), &document); err != nil {
		return nil, err
	}
	return document.Content[0], nil
}

// merge adds the keys of from to into. Lists are joined.
func merge(into, from *yaml.Node) {
	if from.Kind != yaml.MappingNode {
		into.Content = append(into.Content, from.Content...)
		return
	}
	for i := 0; i < len(from.Content); i += 2 {
		if existing := valueOf(into, from.Content[i].Value); existing != nil {
			merge(existing, from.Content[i+1])
		} else {
			into.Content = append(into.Content, from.Content[i:i+2]...)
		}
	}
}

func valueOf(mapping *yaml.Node, key string) *yaml.Node {
	for i := 0; i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == key {
			return mapping.Content[i+1]
		}
	}
	return nil
}

func scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }
