// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/file.h"
#include "base/names.h"
#include "daisyctl/plan/plot.h"
#include "plan/choose.h"

/* Rates from 2^-3 to 2^-23 or beyond, at whole bits, where a ribbon store wastes none. */
#define POINTS 11
#define LOOSEST_WIDTH 3

/* In pixels. */
#define WIDTH 720
#define HEIGHT 420
#define LEFT 64
#define RIGHT (WIDTH - 150)
#define TOP 48
#define BOTTOM (HEIGHT - 56)
#define LINE 22

/* Told apart also with weak colour vision (Okabe and Ito's palette). */
static const char *const colours[] = { "#0072b2", "#56b4e9", "#d55e00",
				       "#e69f00", "#009e73", "#cc79a7" };

struct curve {
	enum daisy_layout layout;
	enum daisy_model_type model;
	double size[POINTS]; /* NaN where the layout refuses */
};

struct plot {
	FILE *out;
	struct curve curves[DAISY_LAYOUTS];
	size_t count;
	double entries;
	double step; /* of the width, from point to point */
	double tick; /* of the size axis */
	double top;
};

static double width_at(const struct plot *plot, int point)
{
	return LOOSEST_WIDTH + point * plot->step;
}

static double x_of(const struct plot *plot, double width)
{
	return LEFT + (RIGHT - LEFT) * (width - LOOSEST_WIDTH) / (plot->step * (POINTS - 1));
}

static double y_of(const struct plot *plot, double size)
{
	return BOTTOM - (BOTTOM - TOP) * size / plot->top;
}

static void trace(struct plot *plot, struct plan_job *job, const struct layout *layout)
{
	struct curve *curve = &plot->curves[plot->count++];

	curve->layout = layout->id;
	for (int point = 0; point < POINTS; point++) {
		double rate = exp2(-width_at(plot, point));
		struct blueprint plan;

		if (point && layout->flags & LAYOUT_EXACT && !isnan(curve->size[point - 1])) {
			curve->size[point] = curve->size[point - 1];
			continue;
		}
		curve->size[point] = NAN;
		if (rate > (job->request->max_fpr ?: 1) || plan_at_rate(job, layout, rate, &plan))
			continue;
		curve->size[point] = 8 * (double)blueprint_bytes(&plan) / plot->entries;
		curve->model = plan.model_type ?: curve->model;
		plot->top = fmax(plot->top, curve->size[point]);
		blueprint_free(&plan);
	}
}

/* 1, 2 or 5 times a power of ten, so that the axis has four to ten ticks. */
static double round_tick(double top)
{
	double power = pow(10, floor(log10(top / 2)));

	return top / power > 10 ? 2 * power : top / power > 4 ? power : power / 2;
}

static void draw_grid_line(const struct plot *plot, double x1, double y1, double x2, double y2)
{
	fprintf(plot->out, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"#e0e0e0\"/>\n", x1, y1, x2,
		y2);
}

static void draw_axes(const struct plot *plot)
{
	int decades = (int)(width_at(plot, POINTS - 1) * log10(2));

	for (int i = 0; i <= lround(plot->top / plot->tick); i++) {
		double y = y_of(plot, i * plot->tick);

		draw_grid_line(plot, LEFT, y, RIGHT, y);
		fprintf(plot->out, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%g</text>\n",
			LEFT - 8, y + 4, i * plot->tick);
	}
	for (int decade = 1; decade <= decades; decade++) {
		double x = x_of(plot, decade * log2(10));

		draw_grid_line(plot, x, TOP, x, BOTTOM);
		if (decades <= 10 || decade % 2 == 0)
			fprintf(plot->out,
				"<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">1e-%d</text>\n",
				x, BOTTOM + 20, decade);
	}
	fprintf(plot->out,
		"<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">rate of false positives</text>\n"
		"<text transform=\"translate(18 %d) rotate(-90)\" text-anchor=\"middle\">bits an entry, whole image</text>\n",
		(LEFT + RIGHT) / 2, HEIGHT - 12, (TOP + BOTTOM) / 2);
}

/* A learned layout is dashed, so that it shows where it runs along its plain twin. */
static void draw_curve(const struct plot *plot, size_t number)
{
	const struct curve *curve = &plot->curves[number];
	int legend = TOP + LINE / 2 + (int)number * LINE;
	char pen = 'M';

	fprintf(plot->out, "<path fill=\"none\" stroke=\"%s\" stroke-width=\"2.5\"%s d=\"M%d %dh26",
		colours[number % ARRAY_SIZE(colours)],
		layouts[curve->layout]->flags & LAYOUT_LEARNS ? " stroke-dasharray=\"7 3\"" : "",
		RIGHT + 14, legend);
	for (int point = 0; point < POINTS; point++) {
		if (!isnan(curve->size[point]))
			fprintf(plot->out, "%c%.1f %.1f", pen, x_of(plot, width_at(plot, point)),
				y_of(plot, curve->size[point]));
		pen = isnan(curve->size[point]) ? 'M' : 'L';
	}
	fprintf(plot->out, "\"/>\n<text x=\"%d\" y=\"%d\">%s%s%s</text>\n", RIGHT + 46, legend + 4,
		layout_names[curve->layout], curve->model ? ", " : "",
		curve->model ? model_names[curve->model] : "");
}

static void draw(const struct plot *plot, const struct list *list)
{
	fprintf(plot->out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n"
		"<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
		"<text x=\"%d\" y=\"28\" font-size=\"16\">Size against rate: %.0f %s entries</text>\n",
		WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT, plot->entries, key_type_names[list->key_type]);
	draw_axes(plot);
	for (size_t i = 0; i < plot->count; i++)
		draw_curve(plot, i);
	fputs("</svg>\n", plot->out);
}

int plan_plot(struct plan_job *job, const char *path)
{
	struct plot plot = {
		.entries = (double)max(job->keys->count + list_ranges(job->keys), 1U),
		.step = fmax(ceil((-log2(plan_rate(job)) - LOOSEST_WIDTH) / (POINTS - 1)), 2),
		.top = 1,
	};
	struct file_draft draft;

	if (file_begin(&draft, path, 0644))
		return -1;
	for (enum daisy_layout id = 0; id < DAISY_LAYOUTS; id++)
		if (layout_applies(job, layouts[id]))
			trace(&plot, job, layouts[id]);
	plot.tick = round_tick(plot.top);
	plot.top = ceil(plot.top / plot.tick) * plot.tick;
	plot.out = draft.stream;
	draw(&plot, job->keys);
	return file_commit(&draft);
}
