// SPDX-License-Identifier: GPL-2.0-only
#include "base/parallel.h"
#include "plan/study.h"

const struct model_kind *study_kind(const struct plan_job *job)
{
	if (job->request->has_model)
		return model_kinds[job->request->model];
	return job->traffic ? model_kinds[model_default(job->keys->key_type)] : NULL;
}

static int survey_model(void *context, size_t number)
{
	const struct plan_job *job = context;
	struct model *model = &job->study->models[number];

	model->kind = study_kind(job);
	profile_make(&model->profile, model, job->keys, &job->study->sample);
	return 0;
}

const struct study *study_of(struct plan_job *job)
{
	const struct model_kind *kind = study_kind(job);
	struct study *study = job->study;

	if (study)
		return study;
	study = xcalloc(1, sizeof(*study));
	job->study = study;
	sample_split(&study->sample, job);
	if (!kind || !job->keys->count || study->sample.size < STUDY_LEAST_SENDERS)
		return study;
	for (enum part_id id = 0; id < PART_HELD_OUT; id++)
		if (study->sample.parts[id].size < 1)
			return study;

	study->model_count = kind->train(study->models, job, &study->sample.parts[PART_FIT]);
	parallel_for(study->model_count, survey_model, job);
	return study;
}

void study_free(struct study *study)
{
	if (!study)
		return;
	for (u32 i = 0; i < study->model_count; i++) {
		struct model *model = &study->models[i];

		if (model->kind->release)
			model->kind->release(model);
		free(model->state);
	}
	sample_free(&study->sample);
	free(study);
}
