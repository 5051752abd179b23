package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func exceptionsPage(v *visit) any {
	return got(v.Exceptions.ListExceptions(v.ctx, &kolov1.ListExceptionsRequest{PageToken: v.field("page")}))
}

func clearException(v *visit) *kolov1.Verdict {
	return got(v.Exceptions.ClearExceptions(v.ctx, &kolov1.ClearExceptionsRequest{Ids: v.form["exception"]})).GetVerdict()
}
