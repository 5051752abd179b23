// Protoc-gen-reference is the buf plugin that writes the public API's comments
// as one page of Markdown.
package main

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/compiler/protogen"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/pluginpb"
)

const public = "kolo.v1"

type page struct{ *protogen.GeneratedFile }

func main() {
	protogen.Options{}.Run(func(plugin *protogen.Plugin) error {
		plugin.SupportedFeatures = uint64(pluginpb.CodeGeneratorResponse_FEATURE_PROTO3_OPTIONAL)
		files := slices.DeleteFunc(slices.Clone(plugin.Files), func(f *protogen.File) bool { return f.Desc.Package() != public })
		slices.SortFunc(files, func(a, b *protogen.File) int { return strings.Compare(a.Desc.Path(), b.Desc.Path()) })
		p := page{plugin.NewGeneratedFile("api.md", "")}
		p.P("<!-- Written by tools/generate from proto/kolo/v1. Do not edit. -->\n\n# API reference\n")
		p.P("The package is `", public, "`. [The conventions](../api.md) cover credentials, verdicts, request ids and limits.")
		p.P("\n## Services")
		for _, file := range files {
			for _, service := range file.Services {
				p.service(service)
			}
		}
		p.P("\n## Messages")
		for _, file := range files {
			p.types(file.Messages, file.Enums)
		}
		return nil
	})
}

func (p page) heading(of protoreflect.Descriptor, comments protogen.CommentSet) {
	p.P("\n### ", name(of), "\n\n", text(comments))
}

func (p page) service(service *protogen.Service) {
	p.heading(service.Desc, service.Comments)
	p.P("\n| Method | Request | Response | Meaning |\n|---|---|---|---|")
	streamed := map[bool]string{true: "stream of "}
	for _, m := range service.Methods {
		p.P("| `", m.Desc.Name(), "` | ", streamed[m.Desc.IsStreamingClient()], link(m.Input.Desc), " | ",
			streamed[m.Desc.IsStreamingServer()], link(m.Output.Desc), " | ", text(m.Comments), " |")
	}
}

func (p page) types(messages []*protogen.Message, enums []*protogen.Enum) {
	for _, enum := range enums {
		p.heading(enum.Desc, enum.Comments)
		p.P("\n| Value | Meaning |\n|---|---|")
		for _, value := range enum.Values {
			p.P("| `", value.Desc.Name(), "` | ", text(value.Comments), " |")
		}
	}
	for _, message := range messages {
		if message.Desc.IsMapEntry() {
			continue
		}
		p.heading(message.Desc, message.Comments)
		if len(message.Fields) > 0 {
			p.P("\n| Field | Type | Meaning |\n|---|---|---|")
		}
		for _, field := range message.Fields {
			p.P("| `", field.Desc.Name(), "` | ", typeOf(field.Desc), " | ", text(field.Comments), " |")
		}
		p.types(message.Messages, message.Enums)
	}
}

func typeOf(field protoreflect.FieldDescriptor) string {
	element := field.Kind().String()
	if field.Message() != nil {
		element = link(field.Message())
	} else if field.Enum() != nil {
		element = link(field.Enum())
	}
	switch {
	case field.IsMap():
		return fmt.Sprintf("map of %s to %s", typeOf(field.MapKey()), typeOf(field.MapValue()))
	case field.IsList():
		return "list of " + element
	case field.HasOptionalKeyword():
		return "optional " + element
	case field.ContainingOneof() != nil:
		return fmt.Sprintf("%s, one of `%s`", element, field.ContainingOneof().Name())
	}
	return element
}

func name(of protoreflect.Descriptor) string {
	return strings.TrimPrefix(string(of.FullName()), public+".")
}

func link(to protoreflect.Descriptor) string {
	if to.ParentFile().Package() != public {
		return name(to)
	}
	return fmt.Sprintf("[%s](#%s)", name(to), strings.ToLower(strings.ReplaceAll(name(to), ".", "")))
}

// text puts a comment on one line, as a table's cell needs it.
func text(comments protogen.CommentSet) string {
	return strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace(strings.Join(strings.Fields(string(comments.Leading)), " "))
}
