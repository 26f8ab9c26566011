package form

import (
	"slices"
	"strings"
)

type object = map[string]any

// Schema returns s as a JSON Schema (draft 7) for encoding/json, in which a document
// with the key marker follows other instead. The specs in named are
// written once, under their names. The schema knows shapes, keys and
// types; which units fit, and how keys depend on each other, only the parser does.
func Schema(s *Spec, marker string, other *Spec, named map[*Spec]string) map[string]any {
	w := schemaWriter{named}
	root := object{"if": object{"required": []string{marker}}, "then": w.alternatives(other)[0], "else": w.alternatives(s)[0]}
	definitions := object{"parameter": object{"type": "string", "pattern": `^\$`}}
	for spec, name := range named {
		definitions[name] = w.inline(spec)
	}
	root["$schema"], root["definitions"] = "http://json-schema.org/draft-07/schema#", definitions
	return root
}

type schemaWriter struct{ named map[*Spec]string }

func reference(name string) object { return object{"$ref": "#/definitions/" + name} }

func (w schemaWriter) write(s *Spec) object {
	if name, ok := w.named[s]; ok {
		return object{"allOf": []object{reference(name)}}
	}
	return w.inline(s)
}

func (w schemaWriter) inline(s *Spec) object {
	if s.Any {
		return object{}
	}
	return object{"anyOf": append(w.alternatives(s), reference("parameter"))}
}

func (w schemaWriter) alternatives(s *Spec) []object {
	var all []object
	for _, r := range s.Rules {
		all = append(all, r.schema())
	}
	if s.Keys != nil {
		all = append(all, w.mapping(s))
	}
	if s.Short != "" {
		all = append(all, w.write(s.key(s.Short).Spec))
	}
	if s.Entries != nil {
		all = append(all, object{"type": []string{"object", "null"}, "additionalProperties": w.write(s.Entries)})
	}
	if s.Items != nil {
		all = append(all, object{"type": []string{"array", "null"}, "items": w.write(s.Items)}, w.write(s.Items))
	}
	return all
}

func (w schemaWriter) mapping(s *Spec) object {
	properties := object{}
	var required []object
	for _, k := range s.Keys {
		var spellings []object
		for _, name := range slices.Concat([]string{k.Name}, k.Also) {
			p := w.write(k.Spec)
			p["description"] = strings.ToUpper(k.Doc[:1]) + k.Doc[1:] + "."
			if name != k.Name {
				p["description"] = "Another spelling of " + k.Name + "."
			} else if k.Default != "" {
				p["default"] = k.Default
			}
			properties[name] = p
			spellings = append(spellings, object{"required": []string{name}})
		}
		switch {
		case !k.Required:
		case k.Unless != "":
			required = append(required, object{"anyOf": append(spellings, object{"required": []string{k.Unless}})})
		case len(spellings) == 1:
			required = append(required, spellings[0])
		default:
			required = append(required, object{"oneOf": spellings})
		}
	}
	m := object{"type": "object", "properties": properties, "additionalProperties": false}
	if required != nil {
		m["allOf"] = required
	}
	if s.Extensible {
		m["patternProperties"] = object{"^x-": object{}}
	}
	return m
}

func (r Rule) schema() object {
	switch r.Type {
	case Word:
		return object{"enum": slices.Concat(r.Words...)}
	case Flag:
		return object{"type": "boolean"}
	case Whole:
		return object{"type": "integer", "minimum": r.Min, "maximum": r.Max}
	case Real:
		return object{"type": "number", "minimum": r.Min, "maximum": r.Max}
	case Measure:
		return object{"type": "string", "pattern": `^[-+−]?[0-9.].*[^0-9.]2?(-1)?$`, "examples": []string{r.Kind.Example}}
	}
	return object{"type": []string{"string", "number", "null"}}
}
