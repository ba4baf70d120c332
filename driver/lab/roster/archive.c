#include "lab/roster/archive.h"

#include "lab/roster/spelling.h"
#include "support/encoding.h"
#include "support/files.h"
#include "support/memory.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define BLOCK_SIZE 65536
#define MAX_ENTRY_NAME 1024

static const char too_large[] = "is too large to unpack";

/* One reading of an archive, from its start. */
struct pass {
    struct tree *tree;
    struct node *node;
    struct archive *reader;
    struct archive_entry *entry;
    uint64_t position; /* of `entry`, from 1 */
    void *folders;     /* a search tree of the folders met so far */
    locale_t utf8;
    locale_t previous_locale;
};

static void blame(struct pass *pass, struct node *node) {
    pass->node->is_corrupt = true;
    node_set_trouble(node, "cannot be unpacked", archive_error_string(pass->reader));
}

/* A raw pass sees the whole stream as one entry. Call pass_end afterwards, even if this fails. */
static bool pass_begin(struct pass *pass, struct tree *tree, struct node *node, bool is_raw) {
    *pass = (struct pass){.tree = tree, .node = node};
    /* In the C locale, libarchive drops every name that is not ASCII. */
    pass->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    pass->previous_locale = uselocale(pass->utf8);
    pass->reader = memory_checked(archive_read_new());
    if (is_raw) {
        archive_read_support_format_raw(pass->reader);
    } else {
        /* Only the seekable reader notices a zip that was cut short and so lacks some students. */
        archive_read_support_format_zip_seekable(pass->reader);
        archive_read_support_format_tar(pass->reader);
    }
    archive_read_support_filter_gzip(pass->reader);
    archive_read_support_filter_bzip2(pass->reader);
    archive_read_support_filter_xz(pass->reader);
    if (archive_read_open_filename(pass->reader, node->path, BLOCK_SIZE) != ARCHIVE_OK) {
        blame(pass, node);
        return false;
    }
    return true;
}

static bool pass_next(struct pass *pass) {
    if (!tree_is_sound(pass->tree)) {
        return false;
    }
    const int status = archive_read_next_header(pass->reader, &pass->entry);
    pass->position++;
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN && status != ARCHIVE_EOF) {
        blame(pass, pass->node);
    }
    return status == ARCHIVE_OK || status == ARCHIVE_WARN;
}

static void pass_end(struct pass *pass) {
    tdestroy(pass->folders, memory_keep);
    archive_read_free(pass->reader);
    uselocale(pass->previous_locale);
    if (pass->utf8 != (locale_t)0) {
        freelocale(pass->utf8);
    }
}

/* ---- Listing */

static bool is_zip(const struct pass *pass) {
    return (archive_format(pass->reader) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_ZIP;
}

static char *entry_name(const struct pass *pass) {
    const char *const raw = archive_entry_pathname(pass->entry);
    if (raw == NULL || strlen(raw) > MAX_ENTRY_NAME) {
        return text_copy("/(unreadable name)");
    }
    char *name = is_zip(pass) ? encoding_read_zip_name(raw) : NULL;
    name = name != NULL ? name : text_copy(raw);
    for (char *at = strchr(name, '\\'); at != NULL && is_zip(pass); at = strchr(at, '\\')) {
        *at = '/';
    }
    return name;
}

static struct node *add_node(struct pass *pass, struct node *parent, enum node_kind kind,
                             const char *name) {
    struct node *const node = tree_add(pass->tree, parent, kind, name);
    node->archive = pass->node;
    node->position = pass->position;
    return node;
}

static int compare_places(const void *left, const void *right) {
    const struct node *const a = left;
    const struct node *const b = right;
    if (a->parent != b->parent) {
        return (uintptr_t)a->parent < (uintptr_t)b->parent ? -1 : 1;
    }
    return strcmp(a->own_name, b->own_name);
}

static struct node *enter_folder(struct pass *pass, struct node *parent, const char *name) {
    const struct node key = {.parent = parent, .own_name = name};
    struct node *const *const known = tfind(&key, &pass->folders, compare_places);
    if (known != NULL) {
        return *known;
    }
    struct node *const folder = add_node(pass, parent, NODE_FOLDER, name);
    memory_checked(tsearch(folder, &pass->folders, compare_places));
    return folder;
}

static void add_leaf(struct pass *pass, struct node *parent, const char *name) {
    const char *const hard_target = archive_entry_hardlink(pass->entry);
    const char *const target =
        hard_target != NULL ? hard_target : archive_entry_symlink(pass->entry);
    struct node *const node = add_node(pass, parent, NODE_SPECIAL, name);
    if (target != NULL) {
        node->kind = NODE_LINK;
        node->link_target = text_copy(strlen(target) > MAX_ENTRY_NAME ? "/" : target);
        node->is_hard_link = hard_target != NULL;
    } else if (archive_entry_filetype(pass->entry) == AE_IFREG) {
        node->kind = NODE_FILE;
        node->size = (uint64_t)archive_entry_size(pass->entry);
    }
}

static void add_entry(struct pass *pass) {
    char *const name = entry_name(pass);
    struct text_list parts = {0};
    text_list_split(&parts, name, '/');
    /* A name such as alice/../bob/mm.c is refused whole, and not counted against alice. */
    const bool is_refused = name[0] == '/' || text_list_has(&parts, "..");
    if (is_refused) {
        add_node(pass, pass->node, NODE_REFUSED, name);
    }
    struct node *folder = pass->node;
    for (size_t i = 0; !is_refused && i < parts.count; i++) {
        const char *const part = parts.items[i];
        if (part[0] == '\0' || text_equal(part, ".")) {
            continue;
        }
        if (name_is_ignored(part)) {
            break;
        }
        if (i + 1 < parts.count || archive_entry_filetype(pass->entry) == AE_IFDIR) {
            folder = enter_folder(pass, folder, part);
        } else {
            add_leaf(pass, folder, part);
        }
    }
    text_list_free(&parts);
    free(name);
}

/* The bytes decompressed so far in a compressed tar. 0 for archives that can skip an entry. */
static uint64_t inflated_bytes(const struct pass *pass) {
    const bool is_compressed = archive_filter_count(pass->reader) > 1;
    return is_compressed ? (uint64_t)archive_filter_bytes(pass->reader, 0) : 0;
}

/* Skips an entry, but stops at `max_bytes`. libarchive would decompress all of it, however huge. */
static void skip_data(struct pass *pass, uint64_t max_bytes) {
    int status = archive_filter_count(pass->reader) > 1 ? ARCHIVE_OK : ARCHIVE_EOF;
    while (status == ARCHIVE_OK && inflated_bytes(pass) <= max_bytes && tree_is_sound(pass->tree)) {
        const void *block = NULL;
        size_t length = 0;
        la_int64_t offset = 0;
        status = archive_read_data_block(pass->reader, &block, &length, &offset);
    }
    if (status < ARCHIVE_WARN) {
        blame(pass, pass->node);
    }
}

/* libarchive ignores gzip's checksums, so zlib reads the file. Returns the bytes that it saw.
 */
static uint64_t check_gzip(struct tree *tree, struct node *node, uint64_t max_bytes) {
    gzFile file = gzopen(node->path, "rbe");
    char block[BLOCK_SIZE];
    uint64_t total = 0;
    int length = 0;
    while (gzdirect(file) == 0 && total <= max_bytes && tree_is_sound(tree) &&
           (length = gzread(file, block, sizeof block)) > 0) {
        total += (uint64_t)length;
    }
    if (gzclose(file) != Z_OK || length < 0) {
        node->is_corrupt = true;
        node_set_trouble(node, "cannot be unpacked", "the gzip data is cut short or damaged");
    }
    return total;
}

/* A tar may end well before the checksum of its stream. Returns the bytes that it saw. */
static uint64_t check_stream(struct tree *tree, struct node *node, uint64_t max_bytes) {
    struct pass pass;
    uint64_t bytes = 0;
    const bool is_open = pass_begin(&pass, tree, node, true) && pass_next(&pass);
    if (is_open && archive_filter_code(pass.reader, 0) == ARCHIVE_FILTER_GZIP) {
        bytes = check_gzip(tree, node, max_bytes);
    } else if (is_open) {
        skip_data(&pass, max_bytes);
        bytes = inflated_bytes(&pass);
    }
    pass_end(&pass);
    if (bytes > max_bytes) {
        node_set_trouble(node, too_large, NULL);
    }
    return bytes;
}

static uint64_t less(uint64_t amount, uint64_t spent) {
    return amount > spent ? amount - spent : 0;
}

static void list_archive(struct tree *tree, struct node *node, struct allowance *allowance) {
    const size_t nodes_before = tree->nodes.count;
    struct pass pass;
    if (pass_begin(&pass, tree, node, false)) {
        uint64_t entries = 0;
        while (node->trouble == NULL && pass_next(&pass)) {
            add_entry(&pass);
            skip_data(&pass, allowance->bytes);
            const uint64_t nodes = tree->nodes.count - nodes_before;
            entries = nodes > pass.position ? nodes : pass.position;
            if (entries > allowance->entries) {
                node_set_trouble(node, "holds too many files", NULL);
            } else if (inflated_bytes(&pass) > allowance->bytes) {
                node_set_trouble(node, too_large, NULL);
            }
        }
        const uint64_t listed = inflated_bytes(&pass);
        const uint64_t checked =
            listed > 0 && node->trouble == NULL ? check_stream(tree, node, allowance->bytes) : 0;
        allowance->entries = less(allowance->entries, entries);
        allowance->bytes = less(allowance->bytes, checked > listed ? checked : listed);
    }
    pass_end(&pass);
    if (node->trouble != NULL) {
        node_list_free(&node->children);
    }
}

void tree_list(struct tree *tree, struct node *node, struct allowance *allowance) {
    tree_list_folder(tree, node);
    if (node_is_archive(node) && !node->is_listed) {
        node->is_listed = true;
        node_want(node, allowance);
        if (node_fetch(tree, node) != NULL) {
            list_archive(tree, node, allowance);
        } else {
            node->is_corrupt = node->archive == NULL;
        }
    }
}

/* ---- Unpacking */

void node_want(struct node *file, struct allowance *allowance) {
    if (file->archive == NULL || file->is_wanted || file->trouble != NULL) {
        return;
    }
    if (file->size > allowance->bytes) {
        node_set_trouble(file, too_large, NULL);
        return;
    }
    allowance->bytes -= file->size;
    file->is_wanted = true;
    node_list_add(&file->archive->wanted, file);
}

/* The allowance was charged the size that the entry states, so any other size is corrupt. */
static void copy_data(struct pass *pass, struct node *file, FILE *stream) {
    char block[BLOCK_SIZE];
    uint64_t total = 0;
    la_ssize_t length = 1;
    while (length > 0 && total <= file->size && tree_is_sound(pass->tree)) {
        length = archive_read_data(pass->reader, block, sizeof block);
        if (length > 0) {
            fwrite(block, 1, (size_t)length, stream);
            total += (uint64_t)length;
        }
    }
    if (length < 0 || total != file->size) {
        blame(pass, file);
    }
}

static bool unpack_entry(struct pass *pass, struct node *file) {
    struct tree *const tree = pass->tree;
    if (tree->scratch_folder == NULL) {
        tree->scratch_folder = folder_make_scratch(NULL, tree->error);
        if (tree->scratch_folder == NULL) {
            return false;
        }
    }
    file->path = text_format("%s/%" PRIu64, tree->scratch_folder, ++tree->unpacked_count);
    FILE *const stream = fopen(file->path, "wxe");
    bool ok = stream != NULL;
    if (ok) {
        copy_data(pass, file, stream);
        ok = ferror(stream) == 0;
        ok = fclose(stream) == 0 && ok;
    }
    return ok || FAIL(tree->error, "%s: cannot unpack here: %s; set TMPDIR to another folder",
                      tree->scratch_folder, strerror(errno));
}

static int compare_positions(const void *left, const void *right) {
    const uint64_t a = (*(struct node *const *)left)->position;
    const uint64_t b = (*(struct node *const *)right)->position;
    return (a > b) - (a < b);
}

/* Returns how many of the wanted entries, from `first` on, one pass got through. */
static size_t unpack_from(struct tree *tree, struct node *node, size_t first) {
    size_t next = first;
    struct pass pass;
    bool ok = pass_begin(&pass, tree, node, false);
    while (ok && next < node->wanted.count && pass_next(&pass)) {
        struct node *const file = node->wanted.items[next];
        if (file->position == pass.position) {
            tree->has_failed = !unpack_entry(&pass, file) || tree->has_failed;
            /* A damaged entry may break the reader, so the entries after it get a new pass. */
            ok = file->trouble == NULL;
            next++;
        }
    }
    pass_end(&pass);
    return next - first;
}

static void unpack_wanted(struct tree *tree, struct node *node) {
    qsort(node->wanted.items, node->wanted.count, sizeof(struct node *), compare_positions);
    size_t done = 0;
    for (size_t step = 1; step > 0 && done < node->wanted.count; done += step) {
        step = unpack_from(tree, node, done);
    }
    node_list_free(&node->wanted);
}

const char *node_fetch(struct tree *tree, struct node *file) {
    if (file->path == NULL && file->is_wanted && file->archive->wanted.count > 0) {
        unpack_wanted(tree, file->archive);
    }
    if (file->path == NULL) {
        node_set_trouble(file, "cannot be unpacked", NULL);
    } else if (access(file->path, R_OK) != 0) {
        node_set_trouble(file, "cannot be read", strerror(errno));
    }
    return file->trouble == NULL ? file->path : NULL;
}
