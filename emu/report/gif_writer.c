/* Collects the frames of an animation, and encodes the pixels that change in each with giflib. */
#include "report/gif_writer.h"

#include "core/inspect.h"
#include "platform/memory.h"
#include "platform/output.h"
#include "platform/terminal.h"

#include <gif_lib.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

constexpr uint64_t DELAY_UNIT_NS = 10'000'000;
constexpr int MIN_DELAY_UNITS = 2; /* browsers replace a shorter delay with 100 ms */
constexpr uint64_t MAX_PAUSE_NS = 5'000'000'000;
constexpr uint64_t MIN_FINAL_PAUSE_NS = 1'000'000'000;
constexpr int PALETTE_SIZE = 256;
constexpr int PALETTE_BITS = 8;
constexpr int TRANSPARENT_INDEX = PALETTE_SIZE - 1;
constexpr int CHANNEL_COUNT = 3;

struct gif_frame {
    struct lcdemu lcd;
    uint64_t start_ns; /* in the animation */
};

struct gif_writer {
    struct png_writer *renderer;
    struct gif_frame *frames;
    size_t frame_count, frame_capacity;
    struct glass_frame last_levels; /* of the last frame */
    struct lcdemu lcd;              /* the last screen, whose cursor may blink */
    uint64_t screen_ns;             /* its display time */
    uint64_t skipped_ns;            /* display time minus animation time */
};

static void add_frame(struct gif_writer *writer, uint64_t time_ns)
{
    struct glass_frame *levels = &writer->renderer->frame;

    pixel_response_get_settled_frame(&writer->renderer->response, &writer->lcd, levels);
    if (writer->frame_count && levels->is_backlight_on == writer->last_levels.is_backlight_on &&
        levels->backlight_rgb == writer->last_levels.backlight_rgb &&
        memcmp(levels->levels, writer->last_levels.levels, sizeof levels->levels) == 0)
        return;
    writer->last_levels = *levels;
    writer->frames =
        grow_array(writer->frames, &writer->frame_capacity, writer->frame_count + 1, sizeof *writer->frames);
    writer->frames[writer->frame_count++] = (struct gif_frame){writer->lcd, time_ns - writer->skipped_ns};
}

/* Adds the blink phases of the last screen before `end_ns`, and shortens a long pause. */
static void end_screen(struct gif_writer *writer, uint64_t end_ns)
{
    const uint64_t shown_end_ns = LCDEMU_MIN(end_ns, writer->screen_ns + MAX_PAUSE_NS);

    for (uint64_t blink_ns = 0;
         (blink_ns = lcdemu_next_blink_ns(&writer->lcd)) < shown_end_ns && blink_ns <= LCDEMU_MAX_TIME_NS;) {
        lcdemu_advance(&writer->lcd, blink_ns);
        add_frame(writer, blink_ns);
    }
    writer->skipped_ns += end_ns - shown_end_ns;
}

void gif_writer_add_screen(struct gif_writer *writer, const struct lcdemu *lcd, uint64_t time_ns)
{
    if (writer->frame_count > GIF_MAX_FRAMES)
        return;
    if (writer->frame_count)
        end_screen(writer, time_ns);
    lcdemu_copy_display(&writer->lcd, lcd);
    writer->screen_ns = time_ns;
    add_frame(writer, time_ns);
}

struct gif_writer *gif_writer_create(struct png_writer *renderer, const struct lcdemu *lcd)
{
    struct gif_writer *writer = allocate(1, sizeof *writer);

    writer->renderer = renderer;
    gif_writer_add_screen(writer, lcd, 0);
    return writer;
}

void gif_writer_free(struct gif_writer *writer)
{
    if (writer)
        free(writer->frames);
    free(writer);
}

/* `previous` has no pixels before the first frame. */
static bool has_pixel_changed(struct canvas canvas, struct canvas previous, int x, int y)
{
    return !previous.pixels ||
           memcmp(canvas_get_pixel(canvas, x, y), canvas_get_pixel(previous, x, y), sizeof(struct pixel)) != 0;
}

/* Returns the bounding box of the changed pixels, which is never empty. */
static struct rect find_changed_rect(struct canvas canvas, struct canvas previous)
{
    int left = canvas.width - 1;
    int top = canvas.height - 1;
    int right = 0;
    int bottom = 0;

    for (int y = 0; y < canvas.height; y++) {
        for (int x = 0; x < canvas.width; x++) {
            if (!has_pixel_changed(canvas, previous, x, y))
                continue;
            left = LCDEMU_MIN(left, x);
            top = LCDEMU_MIN(top, y);
            right = LCDEMU_MAX(right, x);
            bottom = y;
        }
    }
    return (struct rect){left, top, LCDEMU_MAX(right - left + 1, 1), LCDEMU_MAX(bottom - top + 1, 1)};
}

/* Fills `palette`, and `indices` with one entry for each pixel of `rect`. */
static void quantize_rect(struct canvas canvas, struct rect rect, GifColorType *palette, GifByteType *indices)
{
    const size_t count = (size_t)rect.width * (size_t)rect.height;
    GifByteType *planes = allocate(count, CHANNEL_COUNT);
    uint64_t sums[PALETTE_SIZE][CHANNEL_COUNT] = {};
    uint64_t counts[PALETTE_SIZE] = {};
    int colour_count = TRANSPARENT_INDEX;
    size_t index = 0;

    for (int y = rect.y; y < rect.y + rect.height; y++) {
        for (int x = rect.x; x < rect.x + rect.width; x++, index++) {
            const struct pixel *pixel = canvas_get_pixel(canvas, x, y);

            planes[index] = pixel->red;
            planes[count + index] = pixel->green;
            planes[2 * count + index] = pixel->blue;
        }
    }
    if (GifQuantizeBuffer((unsigned)rect.width, (unsigned)rect.height, &colour_count, planes, planes + count,
                          planes + 2 * count, indices, palette) != GIF_OK)
        check_allocation(nullptr);
    /* giflib truncates each channel to 5 bits, so each entry is replaced by the mean of its pixels. */
    for (size_t i = 0; i < count; i++) {
        counts[indices[i]]++;
        for (size_t channel = 0; channel < CHANNEL_COUNT; channel++)
            sums[indices[i]][channel] += planes[channel * count + i];
    }
    for (int i = 0; i < PALETTE_SIZE; i++)
        if (counts[i])
            palette[i] = (GifColorType){(GifByteType)(sums[i][0] / counts[i]), (GifByteType)(sums[i][1] / counts[i]),
                                        (GifByteType)(sums[i][2] / counts[i])};
    free(planes);
}

static bool encode_frame(GifFileType *gif, struct canvas canvas, struct canvas previous, int delay_units)
{
    const struct rect rect = find_changed_rect(canvas, previous);
    const GraphicsControlBlock control = {.DisposalMode = DISPOSE_DO_NOT,
                                          .DelayTime = delay_units,
                                          .TransparentColor =
                                              previous.pixels ? TRANSPARENT_INDEX : NO_TRANSPARENT_COLOR};
    GifColorType palette[PALETTE_SIZE] = {};
    const ColorMapObject colour_map = {.ColorCount = PALETTE_SIZE, .BitsPerPixel = PALETTE_BITS, .Colors = palette};
    GifByteType *indices = allocate((size_t)rect.width, (size_t)rect.height);
    GifByteType extension[4];

    quantize_rect(canvas, rect, palette, indices);
    for (int y = 0; y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            if (!has_pixel_changed(canvas, previous, rect.x + x, rect.y + y))
                indices[y * rect.width + x] = TRANSPARENT_INDEX;

    const int extension_size = (int)EGifGCBToExtension(&control, extension);
    const bool is_encoded = EGifPutExtension(gif, GRAPHICS_EXT_FUNC_CODE, extension_size, extension) &&
                            EGifPutImageDesc(gif, rect.x, rect.y, rect.width, rect.height, false, &colour_map) &&
                            EGifPutLine(gif, indices, rect.width * rect.height);
    free(indices);
    return is_encoded;
}

/* The application extension NETSCAPE2.0 with a count of 0 makes the animation loop. */
static bool encode_header(GifFileType *gif, struct canvas canvas)
{
    static const char application[] = "NETSCAPE2.0";
    static const GifByteType loop_count[] = {1, 0, 0};

    EGifSetGifVersion(gif, true);
    return EGifPutScreenDesc(gif, canvas.width, canvas.height, PALETTE_BITS, 0, nullptr) &&
           EGifPutExtensionLeader(gif, APPLICATION_EXT_FUNC_CODE) &&
           EGifPutExtensionBlock(gif, sizeof application - 1, application) &&
           EGifPutExtensionBlock(gif, sizeof loop_count, loop_count) && EGifPutExtensionTrailer(gif);
}

/* Returns false with `error` set if a frame cannot be rendered, or with `gif->Error` set. */
static bool encode_frames(const struct gif_writer *writer, GifFileType *gif, uint64_t end_ns, struct error *error)
{
    struct canvas previous = {};
    bool is_encoded = true;

    for (size_t i = 0; is_encoded && i < writer->frame_count; i++) {
        const struct gif_frame *frame = &writer->frames[i];
        const uint64_t next_ns = i + 1 < writer->frame_count ? frame[1].start_ns : end_ns;
        const uint64_t delay_units = next_ns / DELAY_UNIT_NS - frame->start_ns / DELAY_UNIT_NS;
        struct canvas canvas = {};

        show_progress((double)i / (double)writer->frame_count);
        is_encoded = png_writer_render(writer->renderer, &frame->lcd, true, &canvas, error) &&
                     (i > 0 || encode_header(gif, canvas)) &&
                     encode_frame(gif, canvas, previous,
                                  (int)LCDEMU_MAX(LCDEMU_MIN(delay_units, MAX_PAUSE_NS / DELAY_UNIT_NS),
                                                  (uint64_t)MIN_DELAY_UNITS));
        canvas_free(previous);
        previous = canvas;
    }
    hide_progress();
    canvas_free(previous);
    return is_encoded;
}

/* output_commit() reports a write error. */
static int write_bytes(GifFileType *gif, const GifByteType *bytes, int size)
{
    fwrite(bytes, 1, (size_t)size, gif->UserData);
    return size;
}

bool gif_writer_save(struct gif_writer *writer, uint64_t end_ns, const char *path, struct error *error)
{
    struct output output = {};
    int code = 0;

    end_ns = LCDEMU_MAX(end_ns, writer->screen_ns + MIN_FINAL_PAUSE_NS);
    end_screen(writer, end_ns);
    if (writer->frame_count > GIF_MAX_FRAMES)
        return error_at(error, path, 0, "the animation exceeds the limit of %zu frames; end it earlier with --at",
                        GIF_MAX_FRAMES);
    if (!output_open(&output, path, error))
        return false;
    if (isatty(fileno(output.file))) {
        output_discard(&output);
        return error_set(error, "cannot write a GIF image to a terminal; specify a file name with --gif");
    }

    GifFileType *gif = check_allocation(EGifOpen(output.file, write_bytes, &code));
    if (!encode_frames(writer, gif, end_ns - writer->skipped_ns, error) && !error->failed)
        error_at(error, path, 0, "cannot encode the GIF image: giflib error %d", gif->Error);
    EGifCloseFile(gif, &code);
    if (!error->failed)
        return output_commit(&output, error);
    output_discard(&output);
    return false;
}
