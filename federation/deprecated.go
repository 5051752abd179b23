package federation

// Barred is the earlier name of [Federation.Fenced].
//
// Deprecated: Use [Federation.Fenced].
func (f *Federation) Barred() error { return f.Fenced() }
