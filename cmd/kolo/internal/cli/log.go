package cli

import (
	"fmt"
	"io"
	"log/slog"
)

type logFlags struct {
	LogFormat string `default:"text" enum:"text,json" help:"Log key=value lines, or one JSON object a line." placeholder:"text|json"`
	Verbose   bool   `help:"Log every retry, and every kiosk's message without its secrets."`
}

func (f logFlags) logger(to io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: slog.LevelInfo}
	if f.Verbose {
		options.Level = slog.LevelDebug
	}
	if f.LogFormat == "text" {
		return slog.New(slog.NewTextHandler(to, options))
	}
	// The JSON handler would print a value's fields, and bypass the String method that hides its secrets.
	options.ReplaceAttr = func(_ []string, a slog.Attr) slog.Attr {
		if a.Value.Kind() == slog.KindAny {
			a.Value = slog.StringValue(fmt.Sprint(a.Value.Any()))
		}
		return a
	}
	return slog.New(slog.NewJSONHandler(to, options))
}
