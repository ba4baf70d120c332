#include "lab/roster/tree.h"

#include "lab/roster/spelling.h"
#include "support/files.h"
#include "support/interrupt.h"
#include "support/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define MAX_LINK_HOPS 8
#define MAX_LABELS 6

void node_list_add(struct node_list *list, struct node *node) {
    list->items = memory_extend(list->items, list->count, sizeof(struct node *));
    list->items[list->count++] = node;
}

void node_list_free(struct node_list *list) {
    free(list->items);
    *list = (struct node_list){0};
}

void tree_exclude(struct tree *tree, const char *path) {
    if (path != NULL && tree->excluded_count < COUNT_OF(tree->excluded) &&
        stat(path, &tree->excluded[tree->excluded_count]) == 0) {
        tree->excluded_count++;
    }
}

bool tree_excludes(const struct tree *tree, const struct stat *status) {
    for (size_t i = 0; i < tree->excluded_count; i++) {
        if (tree->excluded[i].st_dev == status->st_dev &&
            tree->excluded[i].st_ino == status->st_ino) {
            return true;
        }
    }
    return false;
}

bool tree_is_sound(struct tree *tree) {
    tree->has_failed = tree->has_failed || !interrupt_check(tree->error);
    return !tree->has_failed;
}

struct node *tree_add(struct tree *tree, struct node *parent, enum node_kind kind,
                      const char *name) {
    struct node *const node = memory_new(1, sizeof *node);
    node->kind = kind;
    node->name = text_copy(name);
    node->own_name = node->name;
    node->parent = parent;
    node_list_add(&tree->nodes, node);
    if (parent != NULL) {
        node_list_add(&parent->children, node);
    }
    return node;
}

/* Fills in a node from what lies at its path. */
static void fill_in_node(struct node *node, struct stat *status) {
    if (lstat(node->path, status) != 0) {
        *status = (struct stat){0};
        node_set_trouble(node, "cannot be read", strerror(errno));
    } else if (S_ISDIR(status->st_mode)) {
        node->kind = NODE_FOLDER;
    } else if (S_ISLNK(status->st_mode)) {
        node->kind = NODE_LINK;
    } else if (S_ISREG(status->st_mode)) {
        node->size = (uint64_t)status->st_size;
    } else {
        node->kind = NODE_SPECIAL;
    }
}

struct node *tree_add_path(struct tree *tree, const char *path, bool follows_link) {
    struct node *const node = tree_add(tree, NULL, NODE_FILE, path_name(path));
    struct stat status;
    node->path = text_copy(path);
    fill_in_node(node, &status);
    char *const target = follows_link && node->kind == NODE_LINK ? realpath(path, NULL) : NULL;
    if (target != NULL) {
        free(node->path);
        node->path = target;
        node->kind = NODE_FILE;
        fill_in_node(node, &status);
    }
    return node;
}

void tree_list_folder(struct tree *tree, struct node *folder) {
    if (folder->kind != NODE_FOLDER || folder->path == NULL || folder->is_listed) {
        return;
    }
    folder->is_listed = true;
    struct text_list names = {0};
    struct error unused;
    if (!folder_list(folder->path, &names, &unused)) {
        node_set_trouble(folder, "is a folder that cannot be read", NULL);
    }
    for (size_t i = 0; i < names.count && tree_is_sound(tree); i++) {
        struct node *const child = tree_add(tree, NULL, NODE_FILE, names.items[i]);
        struct stat status;
        child->path = path_join(folder->path, child->name);
        fill_in_node(child, &status);
        if (!name_is_ignored(child->name) && !tree_excludes(tree, &status)) {
            child->parent = folder;
            node_list_add(&folder->children, child);
        }
    }
    text_list_free(&names);
}

void tree_free(struct tree *tree) {
    for (size_t i = 0; i < tree->nodes.count; i++) {
        struct node *const node = tree->nodes.items[i];
        free(node->name);
        free(node->path);
        free(node->trouble);
        free(node->link_target);
        node_list_free(&node->children);
        node_list_free(&node->wanted);
        free(node);
    }
    node_list_free(&tree->nodes);
}

void node_set_trouble(struct node *node, const char *trouble, const char *cause) {
    if (node->trouble == NULL) {
        node->trouble = cause == NULL ? text_copy(trouble) : text_format("%s (%s)", trouble, cause);
    }
}

bool node_is_archive(const struct node *node) {
    return node->kind == NODE_FILE && name_archive_suffix(node->name) > 0;
}

struct node *node_child(const struct node *folder, const char *name) {
    for (size_t i = 0; i < folder->children.count; i++) {
        if (text_equal(folder->children.items[i]->name, name)) {
            return folder->children.items[i];
        }
    }
    return NULL;
}

uint64_t node_attachment(const struct node *node) {
    while (node->attachment == 0 && node->parent != NULL) {
        node = node->parent;
    }
    return node->attachment;
}

uint64_t node_list_latest(const struct node_list *list) {
    uint64_t latest = 0;
    for (size_t i = 0; i < list->count; i++) {
        const uint64_t attachment = node_attachment(list->items[i]);
        latest = attachment > latest ? attachment : latest;
    }
    return latest;
}

static struct node *follow_on_disk(struct tree *tree, const struct node *link,
                                   const struct node *home) {
    if (home->kind != NODE_FOLDER || home->path == NULL) {
        return NULL;
    }
    char *const inside = realpath(home->path, NULL);
    char *const target = realpath(link->path, NULL);
    struct node *node = NULL;
    if (inside != NULL && target != NULL && strncmp(target, inside, strlen(inside)) == 0 &&
        target[strlen(inside)] == '/') {
        node = tree_add_path(tree, target, false);
    }
    free(inside);
    free(target);
    return node;
}

static struct node *follow_in_archive(const struct node *link, const struct node *home) {
    if (link->link_target[0] == '/') {
        return NULL;
    }
    struct text_list parts = {0};
    text_list_split(&parts, link->link_target, '/');
    struct node *at = link->is_hard_link ? link->archive : link->parent;
    for (size_t i = 0; i < parts.count && at != NULL; i++) {
        if (text_equal(parts.items[i], "..")) {
            at = at == link->archive ? NULL : at->parent;
        } else if (parts.items[i][0] != '\0' && !text_equal(parts.items[i], ".")) {
            at = node_child(at, parts.items[i]);
        }
    }
    text_list_free(&parts);
    const struct node *above = at;
    while (above != NULL && above != home) {
        above = above->parent;
    }
    return above != NULL && at != link->archive ? at : NULL;
}

struct node *node_content(struct tree *tree, struct node *node, const struct node *home) {
    for (uint32_t hops = 0; node != NULL && node->kind == NODE_LINK && hops < MAX_LINK_HOPS;
         hops++) {
        node = node->archive != NULL ? follow_in_archive(node, home)
                                     : follow_on_disk(tree, node, home);
    }
    return node != NULL && node->kind == NODE_FILE ? node : NULL;
}

char *node_label(const struct node *node, const struct node *home) {
    char *label = text_copy(node->name);
    for (const struct node *above = node == home ? NULL : node->parent;
         above != NULL && above != home; above = above->parent) {
        char *const longer = path_join(above->name, label);
        free(label);
        label = longer;
    }
    return label;
}

char *node_list_labels(const struct node_list *list, const struct node *home) {
    char *labels = text_copy("");
    for (size_t i = 0; i < list->count && i < MAX_LABELS; i++) {
        char *const label = node_label(list->items[i], home);
        text_append(&labels, "%s%s", i == 0 ? "" : ", ", label);
        free(label);
    }
    if (list->count > MAX_LABELS) {
        text_append(&labels, " and %zu more", list->count - MAX_LABELS);
    }
    return labels;
}
