#include "report/plots/lines.h"

/* plots/lines.gp counts on the place of the key. */
enum {
    FRAME_LEFT = 84,
    FRAME_TOP = 80,
    FRAME_WIDTH = 400,
    FRAME_HEIGHT = 280,
    KEY_INDENT = 52,
    KEY_LINE_HEIGHT = 20,
    AXIS_HEIGHT = 70
};

/* The key's names are the page's first texts. */
void lines_lay_out(struct page *page, const struct text_list *key, const char *subtitle) {
    page->frame =
        (struct box){FRAME_LEFT, FRAME_TOP, FRAME_LEFT + FRAME_WIDTH, FRAME_TOP + FRAME_HEIGHT};
    page->y2_high = (double)key->count;
    struct spot spot = {page->frame.right + KEY_INDENT, FRAME_TOP + 8};
    for (size_t i = 0; i < key->count; i++) {
        page_add_text(page, spot, PAGE_NAME_LEFT, key->items[i]);
        page->width = fmax(page->width, spot.x + page_name_width(key->items[i]) + PAGE_MARGIN);
        spot.y += *key->items[i] != '\0' ? KEY_LINE_HEIGHT : 0;
    }
    page->height = fmax(page->frame.bottom + AXIS_HEIGHT, spot.y + PAGE_MARGIN);
    struct text_list shown = {0};
    page_add_name(&shown, subtitle);
    page_add_text(page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_NAME_LEFT,
                  shown.items[0]);
    page->width = fmax(page->width, page_name_width(shown.items[0]) + 2 * PAGE_MARGIN);
    text_list_free(&shown);
    sheet_put_header(&page->marks, "line x y");
}

void lines_put_point(struct page *page, size_t line, double x, double y) {
    sheet_put_count(&page->marks, line + 1);
    sheet_put_number(&page->marks, x, 9);
    sheet_put_number(&page->marks, y, 9);
    sheet_end_row(&page->marks);
}
