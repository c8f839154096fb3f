/* Strict validators refuse keywords of our own, so what the viewer's form needs beyond the standard
 * ones is a constant in $defs. */
#include "server/request/schema.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/fields.h"
#include "core/methods/methods.h"
#include "server/request/models.h"
#include "server/text/text.h"

enum { NAME_SIZE = 64 };

static json_t *reference(const char *name) {
    return json_pack("{s:s+}", "$ref", "#/$defs/", name);
}

static json_t *number(const pfss_field *field) {
    return json_pack("{s:s,s:o,s:o}", "type",
                     field->member == PFSS_MEMBER_DOUBLE ? "number" : "integer", "minimum",
                     job_json_number(field->minimum), "maximum", job_json_number(field->maximum));
}

static json_t *list_of(json_t *item, int fewest, int most) {
    return json_pack("{s:s,s:o,s:i,s:i}", "type", "array", "items", item, "minItems", fewest,
                     "maxItems", most);
}

static json_t *describe_number(const pfss_field *field) {
    json_t *forms = json_pack("[o]", number(field));
    if (field->scans) {
        json_t *range = json_pack("{s:s,s:{s:o,s:o}}", "$ref", "#/$defs/range", "properties",
                                  "from", number(field), "to", number(field));
        job_json_append(&forms,
                        json_pack("{s:s,s:{s:[o,O]},s:i,s:b}", "type", "array", "items", "anyOf",
                                  number(field), range, "minItems", 1, "uniqueItems", true));
        job_json_append(&forms, range);
    }
    if (field->absence == PFSS_AUTOMATIC)
        job_json_append(&forms, json_pack("{s:s}", "const", "auto"));
    if (field->absence != PFSS_REQUIRED)
        job_json_append(&forms, json_pack("{s:s}", "type", "null"));
    json_t *fallback = field->absence == PFSS_AUTOMATIC   ? json_string("auto")
                       : field->absence == PFSS_DEFAULTED ? job_json_number(field->fallback)
                                                          : NULL;
    return json_pack("{s:o*,s:o}", "default", fallback, "anyOf", forms);
}

/* The choices' names, each once. */
static json_t *names_of(const pfss_field *field, const char *kind) {
    pfss_choice choices[PFSS_MAX_CHOICES];
    int count = pfss_field_choices(field, kind, choices);
    json_t *names = json_array();
    for (int i = 0; i < count; i++)
        if (i == 0 || strcmp(choices[i].name, choices[i - 1].name) != 0)
            job_json_append(&names, json_string(choices[i].name));
    return names;
}

static json_t *describe_choice(const pfss_field *field, const char *kind) {
    json_t *names = names_of(field, kind);
    json_t *first = json_incref(json_array_get(names, 0));
    job_json_append(&names, json_null());
    if (field->type != PFSS_FIELD_START)
        return json_pack("{s:o,s:o}", "default", first, "enum", names);
    return json_pack("{s:o,s:[{s:o},o]}", "default", first, "anyOf", "enum", names,
                     list_of(number(field), PFSS_MIN_SITES, PFSS_MAX_SITES));
}

static json_t *describe_text(const pfss_field *field) {
    json_t *text = json_pack("{s:s,s:i,s:i}", "type", "string", "minLength", (int)field->minimum,
                             "maxLength", (int)field->maximum);
    json_t *forms = json_pack("[o,{s:s}]", text, "type", "null");
    if (forms && field->type == PFSS_FIELD_TAGS)
        job_json_append(&forms, list_of(json_incref(text), 0, PFSS_MAX_TAGS));
    return json_pack("{s:o}", "anyOf", forms);
}

static json_t *describe(const pfss_field *field) {
    json_t *schema = json_pack("{s:s,s:s}", "title", field->label, "description", field->help);
    if (field->type == PFSS_FIELD_NUMBER) {
        job_json_merge(&schema, describe_number(field));
    } else if (field->type == PFSS_FIELD_TEXT || field->type == PFSS_FIELD_TAGS) {
        job_json_merge(&schema, describe_text(field));
    } else if (field->type == PFSS_FIELD_MILESTONES) {
        pfss_field each = *field;
        each.member = PFSS_MEMBER_DOUBLE;
        job_json_set(
            &schema, "anyOf",
            json_pack("[o,{s:s}]", list_of(number(&each), 0, PFSS_MAX_MILESTONES), "type", "null"));
    } else if (field->type == PFSS_FIELD_GROUP) {
        job_json_merge(&schema, json_pack("{s:[s,s],s:{},s:b}", "type", "object", "null",
                                          "properties", "additionalProperties", false));
    } else if (field->type == PFSS_FIELD_MODEL) {
        json_t *families = json_array();
        for (int id = 0; id < PFSS_FAMILY_COUNT; id++)
            job_json_append(&families, reference(pfss_families[id]->name));
        job_json_set(&schema, "oneOf", families);
    } else {
        job_json_merge(&schema, describe_choice(field, NULL));
    }
    return schema;
}

/* Gives `*schema` a property for the field, in its group. Takes over `property`. */
static void add_property(json_t **schema, const pfss_field *field, json_t *property) {
    json_t *properties = json_object_get(*schema, "properties");
    json_t *group = job_json_member(properties, field->name, strcspn(field->name, "."));
    if (!pfss_field_is_in(field, ""))
        properties = json_object_get(group, "properties");
    bool added = json_object_set_new(properties, pfss_field_key(field), property) == 0;
    if (added && field->absence == PFSS_REQUIRED && !json_is_false(property))
        added = json_array_append_new(json_object_get(*schema, "required"),
                                      json_string(field->name)) == 0;
    if (!added && !json_is_false(group)) {
        json_decref(*schema);
        *schema = NULL;
    }
}

/* A family's parameter, as if it were a row of the table of fields. */
static pfss_field field_of(const pfss_parameter *parameter) {
    return (pfss_field){.name = parameter->name,
                        .label = parameter->name,
                        .help = parameter->help,
                        .absence = isnan(parameter->fallback) ? PFSS_REQUIRED : PFSS_DEFAULTED,
                        .minimum = parameter->minimum,
                        .maximum = parameter->maximum,
                        .fallback = parameter->fallback,
                        .member = PFSS_MEMBER_DOUBLE,
                        .scans = true};
}

#define LIST(key, title, argument)                                                                 \
    {                                                                                              \
        key, title, "At " argument " = 0, 1, 2, …; the last step repeats.",                        \
            .absence = PFSS_REQUIRED, .minimum = -PFSS_MAX_LIST_VALUE,                             \
            .maximum = PFSS_MAX_LIST_VALUE, .member = PFSS_MEMBER_DOUBLE, .prominent = true        \
    }
static const pfss_field lists[] = {LIST("ln_k", "ln K(x)", "x"), LIST("ln_p", "ln p(m)", "m")};

static json_t *describe_family(const pfss_family *family) {
    bool is_default = family == pfss_families[0];
    json_t *schema =
        json_pack("{s:s,s:s,s:{s:o},s:[s*],s:b}", "description", family->help, "type", "object",
                  "properties", "family",
                  is_default ? json_pack("{s:[s,n]}", "enum", family->name)
                             : json_pack("{s:s}", "const", family->name),
                  "required", is_default ? NULL : "family", "additionalProperties", false);
    for (int i = 0; i < family->parameter_count; i++) {
        pfss_field field = field_of(&family->parameters[i]);
        add_property(&schema, &field, describe(&field));
    }
    for (int i = 0; family->takes_lists && i < 2; i++) {
        json_t *list = list_of(number(&lists[i]), 1, JOB_LONGEST_LIST);
        job_json_set(&list, "description", json_string(lists[i].help));
        add_property(&schema, &lists[i], list);
    }
    return schema;
}

/* What a job of this kind must give, and what it may not. */
static json_t *describe_kind(const pfss_kind *kind) {
    json_t *rules = json_pack("{s:{},s:[]}", "properties", "required");
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (!pfss_field_applies(field, kind->name))
            add_property(&rules, field, json_false());
        else if (field->type == PFSS_FIELD_GROUP)
            add_property(&rules, field, json_pack("{s:{}}", "properties"));
        else if (field->choices)
            add_property(&rules, field, describe_choice(field, kind->name));
        else if (field->absence == PFSS_REQUIRED)
            add_property(&rules, field, json_true());
    json_t *test = kind == pfss_methods[0]->kind
                       ? json_pack("{s:{s:{s:[s,n]}}}", "properties", "kind", "enum", kind->name)
                       : json_pack("{s:{s:{s:s}},s:[s]}", "properties", "kind", "const", kind->name,
                                   "required", "kind");
    return json_pack("{s:o,s:o}", "if", test, "then", rules);
}

/* `input` says how the field's text is read, and `when` which choices it goes with. */
static json_t *form_entry(const pfss_field *field, const char *key, const char *input,
                          json_t *when) {
    pfss_choice choices[PFSS_MAX_CHOICES];
    int count = pfss_field_choices(field, NULL, choices);
    json_t *options = count > 0 ? json_array() : NULL;
    for (int i = 0; i < count; i++)
        job_json_append(&options, json_pack("{s:s,s:s,s:s*}", "name", choices[i].name, "help",
                                            choices[i].help, "kind", choices[i].kind));
    char usual[NAME_SIZE] = "";
    if (field->placeholder || field->absence == PFSS_AUTOMATIC)
        snprintf(usual, sizeof usual, "%s", field->placeholder ? field->placeholder : "auto");
    else if (field->type == PFSS_FIELD_NUMBER && field->absence == PFSS_DEFAULTED)
        snprintf(usual, sizeof usual, "%.15g", field->fallback);
    return json_pack("{s:s,s:s,s:s,s:s,s:s,s:b,s:o,s:o*}", "key", key, "label", field->label,
                     "help", field->help, "input", input, "usual", usual, "prominent",
                     field->prominent, "when", when, "options", options);
}

static void add_family_entries(json_t **form, const pfss_family *family) {
    bool any_required = false;
    for (int i = 0; i < family->parameter_count; i++)
        any_required |= isnan(family->parameters[i].fallback);
    for (int i = 0; i < family->parameter_count + 2 * family->takes_lists; i++) {
        bool is_list = i >= family->parameter_count;
        pfss_field field =
            is_list ? lists[i - family->parameter_count] : field_of(&family->parameters[i]);
        field.prominent = field.absence == PFSS_REQUIRED || !any_required;
        char key[NAME_SIZE];
        snprintf(key, sizeof key, "model.%s", field.name);
        job_json_append(form, form_entry(&field, key, is_list ? "list" : "scan",
                                         json_pack("{s:s}", "model.family", family->name)));
    }
}

static json_t *describe_form(void) {
    static const char *const inputs[] = {
        [PFSS_FIELD_NUMBER] = "number",  [PFSS_FIELD_CHOICE] = "choice",
        [PFSS_FIELD_START] = "start",    [PFSS_FIELD_KIND] = "choice",
        [PFSS_FIELD_METHOD] = "choice",  [PFSS_FIELD_MODEL] = "choice",
        [PFSS_FIELD_TEXT] = "text",      [PFSS_FIELD_TAGS] = "tags",
        [PFSS_FIELD_MILESTONES] = "list"};
    json_t *form = json_array();
    for (const pfss_field *field = pfss_fields; field->name; field++) {
        if (field->type == PFSS_FIELD_GROUP)
            continue;
        const char *input = field->scans ? "scan" : inputs[field->type];
        if (field->size == PFSS_SIZE_MASS)
            input = "mass";
        json_t *when = json_pack("{s:s*}", "kind", field->kind);
        if (field->shown_with[0])
            job_json_set(&when, field->shown_with[0], json_string(field->shown_with[1]));
        bool is_model = field->type == PFSS_FIELD_MODEL;
        job_json_append(&form,
                        form_entry(field, is_model ? "model.family" : field->name, input, when));
        for (int id = 0; is_model && id < PFSS_FAMILY_COUNT; id++)
            add_family_entries(&form, pfss_families[id]);
    }
    return json_pack("{s:s,s:o}", "description", "The fields, as the viewer's form shows them.",
                     "const", form);
}

/* Written with ' for ". A request gives one of the three masses, or else a list of occupations. */
#define GIVEN(key) "{'required':['" key "'],'properties':{'" key "':{'not':{'type':'null'}}}}"
#define LISTED "'required':['start'],'properties':{'start':{'type':'array'}}"
#define MASSES GIVEN("particles") "," GIVEN("density") "," GIVEN("condensate_mass")
static const char frame[] =
    "{'$schema':'https://json-schema.org/draft/2020-12/schema','title':'A pfss job',"
    "'description':'A request in its plain spelling. The program also reads numbers in quotes and "
    "names in another letter case, and checks what a schema cannot: the limits of its operator, "
    "and whether values fit each other.','type':'object','properties':{"
    "'exact_seed':{'description':'The program repeats a seed of 16 digits here, to restore it if "
    "another program rounds it to 15.','type':['string','null'],'pattern':'^[0-9]+$'},"
    "'$schema':{'description':'For editors; the program ignores it.','type':['string','null']}},"
    "'required':[],'additionalProperties':false,"
    "'oneOf':[" MASSES ",{" LISTED ",'not':{'anyOf':[" MASSES "]}}],"
    "'anyOf':[{'properties':{'density':{'type':'null'}}},{" LISTED "},"
    "{'required':['sites'],'properties':{'sites':{'not':{'enum':['auto',null]}}}}],"
    "'$defs':{'range':{"
    "'description':'From one value to another, by a step or in a number of values.',"
    "'type':'object','properties':{'from':{'type':'number'},'to':{'type':'number'},"
    "'step':{'type':['number','null']},'count':{'type':['integer','null'],'minimum':1},"
    "'scale':{'enum':['linear','log',null],'default':'linear'}},"
    "'required':['from','to'],'additionalProperties':false,'oneOf':["
    "{'required':['step'],'properties':{'step':{'type':'number'},'scale':{'enum':['linear',null]}}"
    "},{'required':['count'],'properties':{'count':{'type':'integer'}}}]}}}";

char *job_schema_text(size_t *size) {
    char quoted[sizeof frame];
    for (size_t i = 0; i < sizeof frame; i++)
        quoted[i] = (char)(frame[i] == '\'' ? '"' : frame[i]);
    json_t *schema = json_loads(quoted, 0, NULL);
    for (const pfss_field *field = pfss_fields; field->name; field++) {
        pfss_field row = *field;
        if (row.kind) /* describe_kind requires it */
            row.absence = PFSS_OPTIONAL;
        add_property(&schema, &row, describe(field));
    }
    json_t *kinds = json_array();
    for (const pfss_method *const *method = pfss_methods; *method; method++)
        if (*method == pfss_method_find((*method)->kind->name, NULL))
            job_json_append(&kinds, describe_kind((*method)->kind));
    job_json_set(&schema, "allOf", kinds);
    json_t *definitions = json_copy(json_object_get(schema, "$defs"));
    for (int id = 0; id < PFSS_FAMILY_COUNT; id++)
        job_json_set(&definitions, pfss_families[id]->name, describe_family(pfss_families[id]));
    job_json_set(
        &definitions, "family",
        json_pack("{s:o}", "enum", names_of(&(pfss_field){.type = PFSS_FIELD_MODEL}, NULL)));
    job_json_set(&definitions, "form", describe_form());
    job_json_set(&schema, "$defs", definitions);
    char *text = schema ? job_json_line(schema, size) : NULL;
    json_decref(schema);
    return text;
}
