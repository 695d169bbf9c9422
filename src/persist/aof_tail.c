#include "persist/aof_tail.h"

#include "persist/aof_record.h"

typedef struct Survey {
    RdbInput *in;
    uint64_t data_end;
} Survey;

static void pass(Survey *survey, size_t count) {
    RdbInput *in = survey->in;
    size_t data_len = count;
    while (data_len && !in->ahead.data[data_len - 1]) data_len--;
    if (data_len) survey->data_end = rdb_input_offset(in) + data_len;
    in->ahead = slice_skip(in->ahead, count);
}

/* Moves to the next line that starts like a command. False at the end of the file. */
static bool find_command(Survey *survey) {
    const Slice mark = SLICE("\r\n*");
    RdbInput *in = survey->in;
    while (!in->fault.len) {
        const char *found = memmem(in->ahead.data, in->ahead.len, mark.data, mark.len);
        if (found) {
            pass(survey, (size_t)(found - in->ahead.data) + mark.len - 1);
            return true;
        }
        if (!in->unfetched) break;
        pass(survey, in->ahead.len - MIN(in->ahead.len, mark.len - 1));
        rdb_input_fetch(in, in->ahead.len + 1);
    }
    pass(survey, in->ahead.len);
    return false;
}

/* Passes whole records. Returns the offset at which the form breaks, or 0 if none was whole. */
static uint64_t follow_commands(Survey *survey) {
    RdbInput *in = survey->in;
    for (bool any = false;; any = true) {
        AofRecord record = aof_record_fetch(in, 0, NULL, 0);
        if (record.status == RECORD_WHOLE) {
            pass(survey, record.size);
            continue;
        }
        uint64_t end = rdb_input_offset(in) + record.size;
        pass(survey, record.understood);
        return any ? end : 0;
    }
}

AofTail aof_tail_survey(RdbInput *in) {
    Survey survey = {in, rdb_input_offset(in)};
    uint64_t commands_end = 0;
    while (find_command(&survey)) {
        uint64_t end = follow_commands(&survey);
        commands_end = MAX(commands_end, end);
    }
    return (AofTail){survey.data_end, commands_end && commands_end >= survey.data_end};
}
