#include "report/plots/page.h"

#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* For the fonts that plots/page.gp sets, with a little to spare. */
static const double name_column_width = 7.3;
static const double note_column_width = 6.1;

void page_add_text(struct page *page, struct spot spot, enum page_style style, const char *text) {
    page->texts = memory_extend(page->texts, page->text_count, sizeof *page->texts);
    page->texts[page->text_count++] = (struct page_text){spot, style, text_copy(text)};
}

void page_add_note(struct page *page, const char *text) {
    page_add_text(page, (struct spot){PAGE_MARGIN, page->height - 6}, PAGE_NOTE, text);
    page->height += PAGE_LINE_HEIGHT;
    page->width =
        fmax(page->width, ceil(note_column_width * (double)text_width(text)) + 2 * PAGE_MARGIN);
}

void page_add_rss_note(struct page *page) {
    page_add_note(page, "* From resident memory (rss), not heap size: only roughly comparable.");
}

static bool create_sheet(struct sheet_writer *writer, const char *stem, const char *part,
                         struct error *error) {
    char *const path = text_format("%s-%s.csv", stem, part);
    const bool ok = sheet_create(writer, path, error);
    free(path);
    return ok;
}

bool page_open(struct page *page, const char *stem, struct error *error) {
    *page = (struct page){0};
    return create_sheet(&page->marks, stem, "marks", error);
}

/*
 * gnuplot cuts a cell at a comma or a quote and rewrites backslashes, and it would show the
 * apostrophe that guards formula-like text. So those go as %XX, which plots/page.gp undoes.
 */
static void put_encoded(struct sheet_writer *writer, const char *text) {
    char *encoded = text_copy(*text == '\0' ? "%20" : "");
    for (const char *at = text; *at != '\0'; at++) {
        /* gnuplot does not escape "]]>", which XML forbids; an invisible U+2060 parts it. */
        if (at - text >= 2 && strncmp(at - 2, "]]>", 3) == 0) {
            text_append(&encoded, "\u2060");
        }
        if (strchr(",\"\\%", *at) != NULL || (at == text && strchr("' =+-@", *at) != NULL)) {
            text_append(&encoded, "%%%02X", (unsigned)*at);
        } else {
            text_append(&encoded, "%c", *at);
        }
    }
    sheet_put_text(writer, encoded);
    free(encoded);
}

/* Stops at the end of the text. */
static const char *skip_characters(const char *text, size_t count) {
    uint32_t character = 0;
    for (; *text != '\0' && count > 0; count--) {
        text += text_character(text, &character);
    }
    return text;
}

/*
 * For a character that no installed font has, pngcairo draws a box larger than the page. So the
 * PNG keeps to what the usual fonts cover: Latin, Greek, Cyrillic and punctuation.
 */
static char *keep_common_characters(const char *text) {
    static const uint32_t ranges[][2] = {
        {' ', 0x4FF}, {0x1E00, 0x1EF9}, {0x2010, 0x2027}, {0x20AC, 0x20AC}};
    char *kept = text_copy("");
    uint32_t character = 0;
    for (size_t length = 0; (length = text_character(text, &character)) > 0; text += length) {
        bool is_common = false;
        for (size_t i = 0; i < COUNT_OF(ranges); i++) {
            is_common |= character >= ranges[i][0] && character <= ranges[i][1];
        }
        text_append(&kept, "%.*s", (int)length, is_common ? text : "?");
    }
    return kept;
}

static bool write_texts(const struct page *page, const char *stem, struct error *error) {
    static const char *const styles[PAGE_STYLE_COUNT] = {"subtitle", "note",  "left",
                                                         "centre",   "right", "slanted"};
    struct sheet_writer writer;
    if (!create_sheet(&writer, stem, "text", error)) {
        return false;
    }
    sheet_put_header(&writer, "x y style text png_text");
    for (size_t i = 0; i < page->text_count; i++) {
        const struct page_text *const text = &page->texts[i];
        char *const png_text = keep_common_characters(text->text);
        sheet_put_number(&writer, text->spot.x, 1);
        sheet_put_number(&writer, text->spot.y, 1);
        sheet_put_text(&writer, styles[text->style]);
        put_encoded(&writer, text->text);
        put_encoded(&writer, png_text);
        sheet_end_row(&writer);
        free(png_text);
    }
    return sheet_commit(&writer, error);
}

static bool write_frame(const struct page *page, const char *stem, struct error *error) {
    const double lengths[] = {page->width,     page->height,      page->frame.left,
                              page->frame.top, page->frame.right, page->frame.bottom};
    const double ranges[] = {
        page->utilization_low, page->utilization_high, page->throughput_low, page->throughput_high,
        page->x_low,           page->x_high,           page->y_high,         page->y2_high};
    struct sheet_writer writer;
    if (!create_sheet(&writer, stem, "page", error)) {
        return false;
    }
    sheet_put_header(&writer, "width height left top right bottom utilization_low utilization_high "
                              "throughput_low throughput_high x_low x_high y_high y2_high");
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        sheet_put_number(&writer, lengths[i], 0);
    }
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        sheet_put_number(&writer, ranges[i], 6);
    }
    sheet_end_row(&writer);
    return sheet_commit(&writer, error);
}

bool page_close(struct page *page, const char *stem, struct error *error) {
    char *const image_path = text_format("%s-image.bin", stem);
    const bool ok = sheet_commit(&page->marks, error) && write_frame(page, stem, error) &&
                    write_texts(page, stem, error) &&
                    (page->image.bytes == NULL || file_write(image_path, &page->image, error));
    for (size_t i = 0; i < page->text_count; i++) {
        free(page->texts[i].text);
    }
    free(page->texts);
    free(page->image.bytes);
    free(image_path);
    return ok;
}

/* Keeps more of the end, where paths and options differ. */
static char *shorten(const char *text) {
    const size_t head_length = PAGE_NAME_LIMIT / 4;
    if (*skip_characters(text, PAGE_NAME_LIMIT) == '\0') {
        return text_copy(text);
    }
    const char *tail = text;
    while (*skip_characters(tail, PAGE_NAME_LIMIT - head_length - 1) != '\0') {
        tail = skip_characters(tail, 1);
    }
    return text_format("%.*s\u2026%s", (int)(skip_characters(text, head_length) - text), text,
                       tail);
}

void page_add_name(struct text_list *shown, const char *name) {
    char *const printable = text_printable(name);
    char *text = shorten(printable);
    /* The names differ, so only a shortened one can be like another. */
    if (strstr(text, "\u2026") != NULL && text_list_has(shown, text)) {
        text_append(&text, " (%zu)", shown->count + 1);
    }
    text_list_take(shown, text);
    free(printable);
}

void page_add_pair(struct page *page, const char *allocator, const char *trace) {
    struct text_list allocators = {0};
    struct text_list traces = {0};
    page_add_name(&allocators, allocator);
    page_add_name(&traces, trace);
    char *const text = text_format("%s on %s", allocators.items[0], traces.items[0]);
    page_add_text(page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_NAME_LEFT, text);
    page->width = fmax(page->width, page_name_width(text) + 2 * PAGE_MARGIN);
    free(text);
    text_list_free(&allocators);
    text_list_free(&traces);
}

void page_add_allocators(struct text_list *shown, const struct ranking *ranking) {
    for (size_t i = 0; i < ranking->count; i++) {
        page_add_name(shown, ranking->standings[i].allocator);
    }
}

double page_name_width(const char *shown) {
    return ceil(name_column_width * (double)text_width(shown));
}
