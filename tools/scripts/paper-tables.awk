# Turns CSV files of `pfss run --output` into the Markdown table that the variable `table` names.
# It only formats and compares: every fit and error comes from the program.

function text(name) {
    if (!(name in column)) {
        print FILENAME " has no column " name > "/dev/stderr"
        failed = 1
        exit 1
    }
    return $column[name]
}
function number(name) { return text(name) + 0 }
function known(name) { return text(name) != "nan" }
function magnitude(x) { return x < 0 ? -x : x }

# As in 152.04(6), with two digits of an error that begins with 1, and at most four decimals.
function with_error(mean, error,    decimals, digits) {
    for (decimals = 0; decimals < 4 && error * 10 ^ decimals < 1.95; decimals++)
        ;
    if (magnitude(mean) * 10 ^ decimals < 0.5)
        mean = 0
    digits = int(error * 10 ^ decimals + 0.5)
    return sprintf("%." decimals "f(%d)", mean, digits < 1 ? 1 : digits)
}
function measured(name) {
    return known(name "_error") ? with_error(number(name), number(name "_error")) : "none"
}
function percent(share) { return sprintf("%+.1f%%", 100 * share) }
function model() { return text("beta") " | " text("gamma") }
function job(    parts, count) {
    count = split(FILENAME, parts, "/")
    return parts[count - 1]
}

function header(titles,    rule) {
    rule = titles
    gsub(/[^|]+/, "---", rule)
    print "| " titles " |\n|" rule "|"
}

function exponent() {
    if (!known("alpha"))
        return "no fit"
    return measured("alpha") (known("deviation") ? " " percent(number("deviation")) : "")
}

function note_exponent() {
    if (!(text("beta") in row))
        betas[++beta_count] = text("beta")
    if (beta_count == 1)
        gammas = gammas " | γ = " text("gamma")
    row[text("beta")] = row[text("beta")] \
        sprintf(" %s<br>*%.4g* |", exponent(), number("predicted"))
}

# How far each point's shape lies from the envelope: the mass that would have to move.
function note_shape() {
    if (text("index") == last_index)
        apart[text("index")] += \
            magnitude(number("height") - number("envelope")) * (number("xi") - last_xi) / 2
    last_index = text("index")
    last_xi = number("xi")
}

function width_over_mass(power,    scale) {
    scale = number("condensate_mass") ^ power
    return with_error(number("width_cm") / scale, number("width_cm_error") / scale)
}

# How far the slope from the mass before to this one lies below the prediction, in units of 1e-4.
function note_slope(    x, y, error, range) {
    x = log(number("condensate_mass"))
    y = log(number("width_cm"))
    error = number("width_cm_error") / number("width_cm")
    if (model() in shortfalls) {
        range = (x - last_x) / 10000
        shortfalls[model()] = shortfalls[model()] sprintf(" %.0f(%.0f) |",
            10000 * number("predicted_alpha") - (y - last_y) / range,
            sqrt(error ^ 2 + last_error ^ 2) / range + 0.49)
    } else {
        models[++model_count] = model()
        shortfalls[model()] = sprintf(" %.4f |", number("predicted_alpha"))
    }
    last_x = x
    last_y = y
    last_error = error
}

function print_times(    i, name) {
    header("job | points | converged | CPU seconds")
    for (i = 1; i <= job_count; i++) {
        name = jobs[i]
        printf "| `%s` | %d | %d | %.0f |\n", name, points[name], converged[name], cpu[name]
        all_points += points[name]
        all_converged += converged[name]
        all_cpu += cpu[name]
    }
    printf "| all | %d | %d | %.0f |\n", all_points, all_converged, all_cpu
}

BEGIN {
    FS = ","
    last_index = "none"
    if (table == "exponents-large")
        header("β | γ | predicted | up to 10⁶ | further | masses in that fit")
    if (table == "slopes")
        header("β | γ | predicted | up to 10⁴ | 10⁵ | 10⁶ | 10⁷ | 10⁸ | 10⁹")
    if (table == "envelope")
        header("M | `width_cm` | `width_cm`/√M_c | mass off the envelope")
    if (table == "ring-size")
        header("N | M_c | `gas_density` | `width_cm` | `width_cm`/M_c^α")
    if (table == "corner")
        header("β | γ | ρ_c | `threshold` | M_c | `width_cm` | phase | converged | CPU seconds")
}

FNR == 1 {
    file++
    split("", column)
    for (i = 1; i <= NF; i++)
        column[$i] = i
    next
}

table == "exponents" { note_exponent() }
table == "slopes" { note_slope() }

table == "exponents-large" && file == 1 {
    further[model()] = exponent() " | " \
        (known("alpha") ? sprintf("%.0e to %.0e", number("least_mass"), number("greatest_mass")) : "")
}
table == "exponents-large" && file == 2 && model() in further {
    printf "| %s | %.4f | %s | %s |\n", model(), number("predicted"), exponent(), further[model()]
}

table == "envelope" && file == 1 { note_shape() }
table == "envelope" && file == 2 {
    printf "| %s | %s | %s | %.1f%% |\n", text("particles"), measured("width_cm"),
        width_over_mass(0.5), 100 * apart[text("index")]
}

table == "ring-size" {
    printf "| %s | %s | %s | %s | %s |\n", text("sites"), measured("condensate_mass"),
        measured("gas_density"), measured("width_cm"), width_over_mass(number("predicted_alpha"))
}

table == "corner" {
    printf "| %s | %.3g | %s | %s | %s | %s | %s | %.1f |\n", model(), number("critical_density"),
        text("threshold"), measured("condensate_mass"), measured("width_cm"), text("phase"),
        number("converged") ? "yes" : "no", number("cpu_seconds")
}

table == "times" {
    if (!(job() in points))
        jobs[++job_count] = job()
    points[job()]++
    converged[job()] += number("converged")
    cpu[job()] += known("cpu_seconds") ? number("cpu_seconds") : 0
}

END {
    if (failed)
        exit 1
    for (i = 1; i <= model_count; i++)
        print "| " models[i] " |" shortfalls[models[i]]
    if (table == "times")
        print_times()
    if (table == "exponents") {
        header("β" gammas)
        for (i = 1; i <= beta_count; i++)
            print "| " betas[i] " |" row[betas[i]]
    }
}
