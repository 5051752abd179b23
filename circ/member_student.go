package circ

import (
	"cmp"
	"fmt"
)

// Study is what the university says of a student's studies.
type Study struct{ Faculty, Programme, Year, Number string }

// StudentFields are those that a row of the student file has.
func StudentFields() []Field {
	return []Field{
		FieldNationalID, FieldDocument, FieldFamilyName, FieldGivenName, FieldCategory, FieldEmail, FieldPhone, FieldAddress,
		FieldFaculty, FieldProgramme, FieldStudyYear, FieldStudentNumber,
	}
}

// ParseStudentCategory reads a student's category. Empty text is full-time.
func ParseStudentCategory(text string) (Category, error) {
	category, err := ParseCategory(cmp.Or(text, "004"))
	if err != nil || category != "004" && category != "005" && category != "020" {
		return "", fmt.Errorf("%.60q is not a student's category: use 004 (full-time), 005 (part-time) or 020 (postgraduate)", text)
	}
	return category, nil
}

// Studying gives the member with the category and study data of their row in the student file. Nothing
// else of theirs changes.
func (m Member) Studying(student Member) Member {
	m.Category, m.Study = student.Category, student.Study
	return m
}
