#include "worker/marks.h"

struct marks_uses marks_uses;

void marks_prepare(void) {
    const struct job *const job = &board->job;
    if (marks_uses.requests != NULL) {
        return;
    }
    const struct request *const requests = marks_uses.requests = channel_requests();
    const struct mark *const marks = channel_marks();
    for (const struct mark *mark = marks; mark != marks + job->mark_count; mark++) {
        if (mark->kind == MARK_USE && mark->subject < job->request_count) {
            if (marks_uses.untouched == NULL) {
                marks_uses.untouched = channel_new_table(job->request_count, sizeof(uint64_t));
            }
            marks_uses.untouched[mark->subject] = requests[mark->subject].bytes - mark->amount;
        }
    }
}
