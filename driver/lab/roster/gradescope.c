#include "lab/roster/gradescope.h"

#include "support/files.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#define MAX_YAML_DEPTH 64
#define MAX_LISTED 20000
#define MAX_SUBMITTERS 64

/* How deep each of these lies in the metadata. */
enum {
    LEVEL_SUBMISSIONS = 1,
    LEVEL_FIELDS,
    LEVEL_SUBMITTERS,
    LEVEL_PERSON,
};

struct level {
    bool is_mapping;
    bool awaits_value;
    char key[64]; /* without Ruby's colon */
};

/* The file also holds every autograder's output, so it is streamed and not loaded. */
struct metadata_reader {
    struct level levels[MAX_YAML_DEPTH + 1];
    size_t depth;
    struct handins listed;
};

static bool is_submission_name(const char *name) {
    static const char prefix[] = "submission_";
    uint64_t id = 0;
    return strncmp(name, prefix, strlen(prefix)) == 0 && text_to_u64(name + strlen(prefix), &id);
}

bool gradescope_is_submission(const struct node *node) {
    return node->kind == NODE_FOLDER && is_submission_name(node->name);
}

bool gradescope_is_export(const struct node *folder) {
    bool has_submission = folder->children.count == 1;
    for (size_t i = 0; i < folder->children.count; i++) {
        has_submission = has_submission || gradescope_is_submission(folder->children.items[i]);
    }
    return has_submission && node_child(folder, GRADESCOPE_METADATA) != NULL;
}

/* The submission whose submitter is being read, or NULL. */
static struct handin *current_submission(const struct metadata_reader *reader) {
    const bool is_in_submitter = reader->depth == LEVEL_PERSON && reader->listed.count > 0 &&
                                 is_submission_name(reader->levels[LEVEL_SUBMISSIONS].key) &&
                                 text_equal(reader->levels[LEVEL_FIELDS].key, "submitters");
    return is_in_submitter ? reader->listed.items[reader->listed.count - 1] : NULL;
}

static void read_value(struct metadata_reader *reader, const char *key, const char *value) {
    struct handin *const handin = current_submission(reader);
    if (handin == NULL || handin->person_count == 0 || text_equal(value, "~") ||
        text_equal(value, "null")) {
        return;
    }
    struct person *const person = &handin->people[handin->person_count - 1];
    if (text_equal(key, "name")) {
        field_set(&person->name, value);
    } else if (text_equal(key, "sid")) {
        field_set(&person->sid, value);
    } else if (text_equal(key, "email")) {
        field_set(&person->email, value);
    }
}

static void read_scalar(struct metadata_reader *reader, const char *text) {
    struct level *const level = &reader->levels[reader->depth];
    if (!level->is_mapping) {
        return;
    }
    if (level->awaits_value) {
        read_value(reader, level->key, text);
    } else {
        snprintf(level->key, sizeof level->key, "%s", text + (text[0] == ':'));
        if (reader->depth == LEVEL_SUBMISSIONS && is_submission_name(level->key)) {
            handins_add(&reader->listed, NULL)->place = text_copy(level->key);
        }
    }
    level->awaits_value = !level->awaits_value;
}

static bool descend(struct metadata_reader *reader, bool is_mapping) {
    if (reader->depth == MAX_YAML_DEPTH) {
        return false;
    }
    reader->levels[reader->depth].awaits_value = false;
    reader->levels[++reader->depth] = (struct level){.is_mapping = is_mapping};
    struct handin *const handin = current_submission(reader);
    if (handin != NULL) {
        handin_add_person(handin, "");
    }
    return handin == NULL || handin->person_count <= MAX_SUBMITTERS;
}

/* False if the file is beyond the bounds of any real one. */
static bool read_event(struct metadata_reader *reader, const yaml_event_t *event) {
    switch (event->type) {
    case YAML_MAPPING_START_EVENT:
    case YAML_SEQUENCE_START_EVENT:
        return descend(reader, event->type == YAML_MAPPING_START_EVENT);
    case YAML_MAPPING_END_EVENT:
    case YAML_SEQUENCE_END_EVENT:
        reader->depth -= reader->depth > 0;
        break;
    case YAML_SCALAR_EVENT:
        read_scalar(reader, (const char *)event->data.scalar.value);
        break;
    case YAML_ALIAS_EVENT:
        read_scalar(reader, "");
        break;
    default:
        break;
    }
    return reader->listed.count <= MAX_LISTED;
}

/* Returns what is wrong with the file, or NULL. */
static char *read_metadata(struct tree *tree, const char *path, struct metadata_reader *reader) {
    FILE *const stream = path == NULL ? NULL : fopen(path, "re");
    if (stream == NULL) {
        return text_copy("it cannot be opened");
    }
    yaml_parser_t parser;
    yaml_parser_initialize(&parser);
    yaml_parser_set_input_file(&parser, stream);
    char *fault = NULL;
    for (bool is_done = false; !is_done && fault == NULL && tree_is_sound(tree);) {
        yaml_event_t event;
        if (yaml_parser_parse(&parser, &event) == 0) {
            fault = text_format("line %zu: %s", parser.problem_mark.line + 1,
                                parser.problem != NULL ? parser.problem : "not YAML");
        } else {
            is_done = event.type == YAML_STREAM_END_EVENT;
            fault = read_event(reader, &event) ? NULL : text_copy("it is too large");
            yaml_event_delete(&event);
        }
    }
    yaml_parser_delete(&parser);
    fclose(stream);
    return fault;
}

static void name_after_submitters(struct handin *handin, const struct handin *listed) {
    for (size_t i = 0; i < listed->person_count; i++) {
        const struct person *const from = &listed->people[i];
        const char *name = from->name[0] != '\0' ? from->name : from->email;
        name = name[0] != '\0' ? name : listed->place;
        struct person *const person = handin_add_person(handin, name);
        field_set(&person->sid, from->sid);
        field_set(&person->email, from->email);
        text_append(&handin->submission.name, "%s%s", i == 0 ? "" : " + ", name);
    }
    handin->qualifier = text_format(" (%s)", listed->place);
}

static void apply_one(const struct handin *listed, const char *folder, enum gradescope_scope scope,
                      struct handins *handins) {
    char *const place = path_join(folder, listed->place);
    struct handin *handin = NULL;
    for (size_t i = 0; i < handins->count && handin == NULL; i++) {
        if (handins->items[i]->place != NULL && text_equal(handins->items[i]->place, place)) {
            handin = handins->items[i];
        }
    }
    if (handin == NULL &&
        (scope == GRADESCOPE_ALL || (scope == GRADESCOPE_LOST && !path_exists(place)))) {
        handin = handins_add(handins, NULL);
        handin->place = text_copy(place);
        handin_fail(handin, text_format(GRADESCOPE_METADATA " lists %s, but its folder is missing",
                                        listed->place));
    }
    if (handin != NULL && handin->qualifier == NULL) {
        name_after_submitters(handin, listed);
        field_set(&handin->voucher, folder);
    }
    free(place);
}

void gradescope_apply(struct tree *tree, struct node *metadata, const char *place,
                      enum gradescope_scope scope, struct handins *handins,
                      struct text_list *notes) {
    const char *path = NULL;
    if (metadata->kind == NODE_FILE) {
        node_want(metadata, &STUDENT_ALLOWANCE);
        path = node_fetch(tree, metadata);
    }
    struct metadata_reader reader = {0};
    char *const fault = read_metadata(tree, path, &reader);
    if (fault != NULL) {
        message_add(notes, text_format("%s/" GRADESCOPE_METADATA
                                       ": %s; the submissions are named after their folders",
                                       place, fault));
    }
    for (size_t i = 0; fault == NULL && i < reader.listed.count; i++) {
        apply_one(reader.listed.items[i], place, scope, handins);
    }
    free(fault);
    handins_free(&reader.listed);
}
