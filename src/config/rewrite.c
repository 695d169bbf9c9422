#include "config/rewrite.h"

#include <errno.h>
#include <sys/stat.h>

#include "config/file.h"
#include "config/replace.h"
#include "config/text_file.h"

#define HEADING "# Added by CONFIG REWRITE"

/* What a start from a file would give, set against what the server has now. */
typedef struct Survey {
    DirectiveSource source;
    bool differs[OPTIONS_MAX];
    const Option *first_to_differ;
} Survey;

static bool have_same_value(const Option *one, const Option *other) {
    Buffer first = {0}, second = {0};
    option_format(one, &first);
    option_format(other, &second);
    bool same = slice_equal(buffer_slice(&first), buffer_slice(&second));
    buffer_free(&first);
    buffer_free(&second);
    return same;
}

static bool take_survey(const char *path, Slice text, Survey *survey, Buffer *error) {
    OptionValue values[OPTIONS_MAX];
    memset(values, 0, sizeof values);
    *survey = (Survey){.source.trial = values};
    for (size_t i = 0; i < option_count; i++) {
        Option trial = directive_target(&survey->source, &options[i]);
        option_set_default(&trial);
    }
    bool loaded = config_file_load_text(&survey->source, path, text, error);
    for (size_t i = 0; i < option_count; i++) {
        Option trial = directive_target(&survey->source, &options[i]);
        survey->differs[i] = !have_same_value(&trial, &options[i]);
        if (survey->differs[i] && !survey->first_to_differ) survey->first_to_differ = &options[i];
        option_free_value(&trial, &values[i]);
    }
    survey->source.trial = NULL;
    return loaded;
}

/* ---- The new text ---- */

typedef struct Draft {
    const Survey *survey;
    Buffer text;
    Slice newline;
    bool has_heading;
} Draft;

/* New lines end as the first one does. */
static Slice newline_of(Slice text) {
    Slice rest = text;
    size_t line_len = text_take_line(&rest).len;
    Slice ending = {text.data + line_len, text.len - rest.len - line_len};
    return ending.len ? ending : SLICE("\n");
}

static void add_line(Draft *draft, Slice line) {
    buffer_append(&draft->text, line);
    buffer_append(&draft->text, draft->newline);
}

static void add_option(Draft *draft, const Option *option) {
    /* Save points add up, so those of an include must first be cancelled. */
    if (option->kind == OPTION_SAVE_POINTS && config.save.count &&
        draft->survey->source.origins[option - options].in_include)
        add_line(draft, SLICE("save \"\""));
    buffer_printf(&draft->text, "%s ", option->name);
    option_format_for_file(option, &draft->text);
    buffer_append(&draft->text, draft->newline);
}

/* The line that has the last word on an option gets the new value, and its earlier lines go. */
static void revise_lines(Draft *draft, Slice text) {
    for (size_t number = 1; text.len; number++) {
        Slice line = text_take_line(&text);
        const Option *option = config_file_option_of(line);
        if (!option || !draft->survey->differs[option - options]) add_line(draft, line);
        else if (draft->survey->source.origins[option - options].line == number)
            add_option(draft, option);
        draft->has_heading |= slice_equal(line, SLICE(HEADING));
    }
}

/* At the end, they override every include. */
static void add_other_options(Draft *draft) {
    for (size_t i = 0; i < option_count; i++) {
        if (!draft->survey->differs[i] || draft->survey->source.origins[i].line) continue;
        if (!draft->has_heading) {
            if (draft->text.len) add_line(draft, SLICE(""));
            add_line(draft, SLICE(HEADING));
            draft->has_heading = true;
        }
        add_option(draft, &options[i]);
    }
}

/* ---- The file ---- */

/* A new `dir` can move a relative include, and a file that would not start must not be written. */
static bool reads_back(const char *path, Slice text, Buffer *error) {
    Survey survey;
    if (!take_survey(path, text, &survey, error)) return false;
    if (survey.first_to_differ)
        buffer_printf(error, "the new file would give another %s", survey.first_to_differ->name);
    return !survey.first_to_differ;
}

static bool write_revised(const char *path, Slice text, TextForm form, const Survey *survey,
                          Buffer *error) {
    Draft draft = {.survey = survey, .newline = newline_of(text)};
    revise_lines(&draft, text);
    add_other_options(&draft);
    Buffer bytes = {0};
    bool written = reads_back(path, buffer_slice(&draft.text), error) &&
                   text_encode(path, buffer_slice(&draft.text), form, &bytes, error) &&
                   replace_file(path, buffer_slice(&bytes), error);
    buffer_free(&bytes);
    buffer_free(&draft.text);
    return written;
}

/* A file that has been removed counts as empty. */
static bool read_old(const char *path, Buffer *text, TextForm *form, Buffer *error) {
    struct stat status;
    if (stat(path, &status) != 0) return errno == ENOENT || text_file_read(path, text, form, error);
    if (S_ISREG(status.st_mode)) return text_file_read(path, text, form, error);
    buffer_printf(error, "%s is not a regular file", path);
    return false;
}

bool config_file_rewrite(const char *path, Buffer *error) {
    Buffer text = {0};
    TextForm form = {0};
    Survey survey;
    bool done =
        read_old(path, &text, &form, error) &&
        take_survey(path, buffer_slice(&text), &survey, error) &&
        (!survey.first_to_differ || write_revised(path, buffer_slice(&text), form, &survey, error));
    buffer_free(&text);
    return done;
}
